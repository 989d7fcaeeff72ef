// SPDX-License-Identifier: GPL-2.0

#include <string.h>
#include <sys/random.h>

#include "common/clock.h"
#include "layout.h"
#include "mailbox.h"

/* For each read and write. With one in ten lost, all fail once in a million times. */
#define TRIES		6
#define ANSWER_MS	2000
#define REPOST_MS	400

#define INS_PERSONALISE	0x30

#define BANK_EPC	1
#define BANK_USER	3
#define EPC_AT_BIT	0x20
#define TAG_OVERRUN	0x03
#define TAG_LOW_POWER	0x0b

#define HEAD_LEN	KIMAP_MAILBOX_AT_INBOX
#define ANSWER_ROOM	(HEAD_LEN - KIMAP_MAILBOX_AT_OUTBOX - KIMAP_TRAILER_LEN)

/* How an access ended, if the reader is still there. */
enum access { UNANSWERED, DONE, REFUSED, OVERRUN, MISDIRECTED };

static int aim(struct m100_mailbox *mailbox, const struct reader_tag *tag, struct fault *fault)
{
	uint8_t params[7 + KIMAP_EPC_LEN] = { BANK_EPC, 0, 0, 0, EPC_AT_BIT, 8 * KIMAP_EPC_LEN };
	int err;

	if (mailbox->aimed && reader_same_tag(&mailbox->aim, tag))
		return 0;

	memcpy(params + 7, tag->address, KIMAP_EPC_LEN);
	err = m100_set(&mailbox->line, "select", M100_SELECT, params, sizeof(params), fault);
	mailbox->aim = *tag;
	mailbox->aimed = !err;
	return err;
}

/* Gen2 lets a tag give one code for all its errors, so most say no more than "no". */
static enum access judge_error(uint8_t error)
{
	if (error < M100_READ_ERROR)
		return error == M100_ACCESS_REFUSED ? REFUSED : UNANSWERED;
	if ((error & 0x0f) == TAG_LOW_POWER)
		return UNANSWERED;
	return (error & 0x0f) == TAG_OVERRUN ? OVERRUN : REFUSED;
}

/* Copies the @len bytes of data that the reply must have, if it is the tag's. */
static enum access judge(struct m100_mailbox *mailbox, uint8_t *data, size_t len)
{
	const struct m100_frame *reply = &mailbox->line.reply;
	struct m100_report report;
	const bool named = m100_frame_access(reply, &report);

	if (named && (report.epc_len != KIMAP_EPC_LEN ||
		      memcmp(report.epc, mailbox->aim.address, KIMAP_EPC_LEN))) {
		mailbox->aimed = false;
		return MISDIRECTED;
	}
	if (reply->code == M100_ERROR)
		return judge_error(reply->params[0]);
	if (!named || report.data_len != len)
		return UNANSWERED;

	memcpy(data, report.data, len);
	return DONE;
}

/* A module that was silent may have been reset, and would then write to any tag. */
static int access_tag(struct m100_mailbox *mailbox, const struct reader_tag *tag, uint8_t code,
		      const uint8_t *params, size_t len, uint8_t *data, size_t data_len,
		      struct fault *fault)
{
	int outcome = M100_SILENT;

	for (int tries = 0; tries < M100_SILENCES; tries += outcome != M100_JAMMED) {
		outcome = aim(mailbox, tag, fault) ?:
			  m100_request(&mailbox->line, code, params, len, fault);
		if (outcome < 0 || outcome == M100_ANSWERED)
			return outcome < 0 ? outcome : (int)judge(mailbox, data, data_len);
		mailbox->aimed = false;
		if (mailbox->once && code == M100_WRITE)
			return UNANSWERED;
	}
	return m100_give_up(&mailbox->line, outcome, fault);
}

/* After a password of zeros. */
static size_t put_place(uint8_t *params, size_t at, size_t len)
{
	memset(params, 0, 4);
	params[4] = BANK_USER;
	kimap_word_store(params + 5, at / 2);
	kimap_word_store(params + 7, len / 2);
	return 9;
}

static int read_head(struct m100_mailbox *mailbox, const struct reader_tag *tag,
		     uint8_t head[HEAD_LEN], struct fault *fault)
{
	uint8_t params[M100_PARAMS_MAX];
	const size_t len = put_place(params, 0, HEAD_LEN);
	int refusals = 0, overruns = 0;

	for (int i = 0; i < TRIES; i++) {
		const int result = access_tag(mailbox, tag, M100_READ, params, len, head, HEAD_LEN,
					      fault);

		if (result < 0 || result == DONE)
			return result;
		if (result == OVERRUN && overruns++)
			return REFUSED;
		refusals += result == REFUSED;
	}
	return refusals > 1 ? REFUSED : UNANSWERED;
}

static int write_part(struct m100_mailbox *mailbox, const struct reader_tag *tag,
		      const uint8_t *data, size_t at, size_t len, struct fault *fault)
{
	uint8_t params[M100_PARAMS_MAX], status;
	const size_t place_len = put_place(params, at, len);
	int result;

	memcpy(params + place_len, data, len);
	result = access_tag(mailbox, tag, M100_WRITE, params, place_len + len, &status, 1, fault);
	explicit_bzero(params, sizeof(params));
	return result == DONE && status ? UNANSWERED : result;
}

static bool is_mailbox(const uint8_t head[HEAD_LEN])
{
	const uint8_t room = head[KIMAP_MAILBOX_AT_ROOM];

	return kimap_word_load(head) == KIMAP_MAILBOX_MAGIC &&
	       head[KIMAP_MAILBOX_AT_VERSION] == KIMAP_MAILBOX_VERSION && !(room & 1) &&
	       room >= KIMAP_MAILBOX_ROOM_MIN && room <= KIMAP_MAILBOX_ROOM_MAX;
}

static uint16_t successor(uint16_t sequence)
{
	return sequence == UINT16_MAX ? 1 : sequence + 1;
}

int m100_ask(struct m100_mailbox *mailbox, struct tag_entry *entry, struct fault *fault)
{
	uint8_t head[HEAD_LEN];
	int result;

	if (entry->tag.address_len != KIMAP_EPC_LEN) {
		entry->kind = ENTRY_FOREIGN;
		return 0;
	}

	result = read_head(mailbox, &entry->tag, head, fault);
	if (result <= 0 || entry->kind != ENTRY_UNASKED)
		return result < 0 ? result : result != UNANSWERED;
	if (result == REFUSED || !is_mailbox(head)) {
		entry->kind = ENTRY_FOREIGN;
		return 1;
	}

	/* Not just the next number: the tag may be busy with that, for another program. */
	do {
		if (getentropy(&entry->sequence, sizeof(entry->sequence)))
			return fail_errno(fault, "cannot draw a sequence number");
	} while (successor(entry->sequence) == kimap_box_sequence(head + HEAD_LEN));

	entry->kind = ENTRY_MAILBOX;
	entry->room = head[KIMAP_MAILBOX_AT_ROOM];
	return 1;
}

/* A sequence number of 0 says that the inbox is empty, so this write does nothing. */
int m100_reaches(struct m100_mailbox *mailbox, struct tag_entry *entry, struct fault *fault)
{
	static const uint8_t empty[2];
	int result = entry->kind == ENTRY_UNASKED ? m100_ask(mailbox, entry, fault) : 0;

	if (result < 0 || entry->kind != ENTRY_MAILBOX)
		return result < 0 ? result : 0;

	mailbox->aimed = false;
	for (int i = 0; i < TRIES; i++) {
		result = write_part(mailbox, &entry->tag, empty,
				    KIMAP_MAILBOX_SIZE(entry->room) - sizeof(empty), sizeof(empty),
				    fault);
		if (result < 0 || result == DONE)
			return result;
	}
	return 0;
}

/* Writes @image from *@at to @end, and moves *@at past what the tag has acknowledged. */
static int post_command(struct m100_mailbox *mailbox, const struct reader_tag *tag,
			const uint8_t *image, size_t *at, size_t end, struct fault *fault)
{
	while (*at < end) {
		const size_t len = end - *at < M100_DATA_MAX ? end - *at : M100_DATA_MAX;
		const int result = write_part(mailbox, tag, image + *at, *at, len, fault);

		if (result != DONE)
			return result;
		*at += len;
	}
	return DONE;
}

static int no_answer(const struct m100_mailbox *mailbox, struct fault *fault)
{
	return fail(fault, ETIMEDOUT,
		    "the reader %s got no clear answer from the tag; bring the tag closer",
		    mailbox->line.path);
}

/*
 * A tag may be off the air while it works, and a write that seems lost may have set it to
 * work. So only time ends the wait, and a write is repeated only after a read shows the need.
 */
static int converse(struct m100_mailbox *mailbox, struct tag_entry *entry, const uint8_t *image,
		    size_t start, uint8_t *answer, struct fault *fault)
{
	const size_t end = KIMAP_MAILBOX_SIZE(entry->room);
	int64_t now = 0, repost = 0, deadline = clock_ms() + ANSWER_MS;
	size_t at = start, furthest = start;
	bool may_post = true;

	for (int tries = 0; tries < TRIES || now < deadline; tries++) {
		uint8_t head[HEAD_LEN];
		const uint8_t *message;
		size_t len;
		int result;

		now = clock_ms();
		if (may_post && now >= repost) {
			result = post_command(mailbox, &entry->tag, image, &at, end, fault);
			if (result < 0 || result == MISDIRECTED)
				return result < 0 ? result : no_answer(mailbox, fault);
			if (at > furthest) {
				furthest = at;
				deadline = clock_ms() + ANSWER_MS;
				tries = 0;
			}
			/* A tag drops a damaged command without a word. */
			repost = result == DONE || tries >= TRIES ? clock_ms() + REPOST_MS : 0;
			at = result == DONE ? start : at;
		}

		result = read_head(mailbox, &entry->tag, head, fault);
		if (result < 0)
			return result;
		may_post = result == DONE && !mailbox->once;
		entry->unreached = furthest < end;
		if (result != DONE)
			continue;

		message = kimap_box_open(head + HEAD_LEN, ANSWER_ROOM, &len);
		if (message && kimap_box_sequence(head + HEAD_LEN) == entry->sequence) {
			memcpy(answer, message, len);
			return (int)len ?: no_answer(mailbox, fault);
		}
	}
	return no_answer(mailbox, fault);
}

int m100_deliver(struct m100_mailbox *mailbox, struct tag_entry *entry, const uint8_t *command,
		 size_t len, uint8_t *answer, struct fault *fault)
{
	uint8_t image[KIMAP_MAILBOX_SIZE(KIMAP_MAILBOX_ROOM_MAX)];
	size_t end, size;
	int result = 1;

	if (!entry || entry->kind == ENTRY_FOREIGN)
		return no_answer(mailbox, fault);

	/* A tag that is out of reach keeps the others waiting only once. */
	entry->unreached = true;
	if (entry->cut_short || entry->kind == ENTRY_UNASKED)
		result = m100_reaches(mailbox, entry, fault);
	if (result <= 0)
		return result ?: no_answer(mailbox, fault);
	if (len > entry->room)
		return fail(fault, EBADMSG, "the tag's mailbox has room for %d bytes, not %zu",
			    entry->room, len);

	/* A write that seems lost may be in another tag, and no first key may go to two. */
	mailbox->once = len > 1 && command[1] == INS_PERSONALISE;
	mailbox->aimed &= !mailbox->once;

	/* The power may have been turned down to keep that key from being overheard. */
	result = mailbox->once ? m100_radio_hush(&mailbox->radio, &mailbox->line, fault) :
				 m100_radio_keep(&mailbox->radio, &mailbox->line, fault);
	if (result)
		return result;

	end = KIMAP_MAILBOX_SIZE(entry->room);
	entry->sequence = successor(entry->sequence);
	size = kimap_box_seal(image + end, command, len, entry->sequence);
	result = converse(mailbox, entry, image, end - size, answer, fault);
	explicit_bzero(image, sizeof(image));
	return result;
}
