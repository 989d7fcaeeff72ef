// SPDX-License-Identifier: GPL-2.0
/* The tag's side of the mailbox, with a reader that writes any word of its memory. */

#include "fuzz.h"
#include "mailbox.h"

/* Each is followed by a place or a sequence number, a length and that many bytes. */
enum { WRITE, COMMAND, SERVE, KINDS };

const struct input seeds[] = {
	SEED("\0\1\1\x15\x80\x30\3\0\x10sixteen key byte\2\0\0"
	     "\1\2\x0d\x80\x10\3\0\01001234567\2\0\0\1\2\1x\2\0\0"),
	SEED("\x6c\1\1\4\0\xa4\4\0\0\x40\4torn\2\0\0\1\3\1x\0\xff\xffx\2\0\0"),
	{ }
};

static bool count_up(struct kimap_tag *tag, u8 *bytes, size_t len)
{
	while (len--)
		*bytes++ = len;
	return true;
}

static bool store(struct kimap_tag *tag, const u8 *key, size_t len)
{
	reached("a stored key");
	return true;
}

static void serve(struct kimap_mailbox *box)
{
	u8 *inbox = box->memory + KIMAP_MAILBOX_AT_INBOX;
	u8 *end = box->memory + KIMAP_MAILBOX_SIZE(box->room);
	const u16 sequence = kimap_box_sequence(end);
	struct kimap_tag before;
	size_t len;
	bool due;

	due = kimap_box_open(end, box->room, &len) && sequence != box->sequence;
	memcpy(&before, box->tag, sizeof(before));
	require(kimap_mailbox_serve(box) == !!sequence);
	while (sequence && end > inbox)
		require(!*--end);

	if (due) {
		require(kimap_box_open(inbox, KIMAP_ANSWER_MAX, &len));
		require(kimap_box_sequence(inbox) == sequence);
	} else if (sequence) {
		reached("a torn command or a repeat");
		require(!memcmp(&before, box->tag, sizeof(before)));
	}
}

void fuzz(struct input *in)
{
	static const struct kimap_tag_port port = { count_up, store };
	const size_t room = KIMAP_MAILBOX_ROOM_MIN + 2 * take_byte(in);
	const size_t size = KIMAP_MAILBOX_SIZE(room);
	u8 *memory = borrow(size), epc[KIMAP_EPC_LEN];
	struct kimap_mailbox box;
	struct kimap_tag tag;

	kimap_tag_init(&tag, &kimap_kimap128, &port, NULL);
	if (!kimap_mailbox_start(&box, &tag, memory, room, epc))
		return;

	while (in->len) {
		const int kind = take_byte(in) % KINDS;
		const size_t number = take_byte(in), len = take_byte(in) % (room + 1);
		const size_t at = 2 * number % size;

		if (kind == WRITE) {
			take_bytes(in, memory + at, len < size - at ? len : size - at);
		} else if (kind == COMMAND) {
			const struct input command = take_part(in, len);

			kimap_box_seal(memory + size, command.data, command.len, number);
		} else {
			serve(&box);
		}
	}
}
