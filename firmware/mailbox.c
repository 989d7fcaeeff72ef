// SPDX-License-Identifier: GPL-2.0 OR MIT

#include "mailbox.h"

#define OUTBOX_LEN (KIMAP_MAILBOX_AT_INBOX - KIMAP_MAILBOX_AT_OUTBOX)

_Static_assert(KIMAP_ANSWER_MAX + KIMAP_TRAILER_LEN <= OUTBOX_LEN, "an answer must fit");

bool kimap_mailbox_start(struct kimap_mailbox *box, struct kimap_tag *tag, u8 *memory,
			 size_t room, u8 epc[KIMAP_EPC_LEN])
{
	if (room < KIMAP_MAILBOX_ROOM_MIN || room > KIMAP_MAILBOX_ROOM_MAX || room & 1)
		return false;

	box->tag = tag;
	box->memory = memory;
	box->room = room;
	box->sequence = 0;

	kimap_wipe(memory, KIMAP_MAILBOX_SIZE(room));
	kimap_word_store(memory, KIMAP_MAILBOX_MAGIC);
	memory[KIMAP_MAILBOX_AT_VERSION] = KIMAP_MAILBOX_VERSION;
	memory[KIMAP_MAILBOX_AT_ROOM] = room;
	return tag->port->random(tag, epc, KIMAP_EPC_LEN);
}

static void run(struct kimap_mailbox *box, const u8 *command, size_t len)
{
	u8 answer[KIMAP_ANSWER_MAX];

	len = kimap_tag_apdu(box->tag, command, len, answer);
	kimap_wipe(box->memory + KIMAP_MAILBOX_AT_OUTBOX, OUTBOX_LEN);
	kimap_box_seal(box->memory + KIMAP_MAILBOX_AT_INBOX, answer, len, box->sequence);
}

bool kimap_mailbox_serve(struct kimap_mailbox *box)
{
	u8 *end = box->memory + KIMAP_MAILBOX_SIZE(box->room);
	const u16 sequence = kimap_box_sequence(end);
	const u8 *command;
	size_t len;

	if (!sequence)
		return false;

	command = kimap_box_open(end, box->room, &len);
	if (command && sequence != box->sequence) {
		box->sequence = sequence;
		run(box, command, len);
	}

	/* A repeat or a torn command may hold a key, too. */
	kimap_wipe(box->memory + KIMAP_MAILBOX_AT_INBOX, box->room + KIMAP_TRAILER_LEN);
	return true;
}
