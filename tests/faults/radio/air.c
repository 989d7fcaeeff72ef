// SPDX-License-Identifier: GPL-2.0
/*
 * Readers whose every message passes an adversary. PERSONALISE is sent in the
 * clear and unchecked, so the protocol needs a place where nobody alters or
 * copies it: here it is only lost, late, repeated or torn. A chip's enrolment is
 * spared only that another chip with the factory key takes its place.
 */

#include <stdlib.h>
#include <string.h>

#include "radio.h"

#define HEARD_MAX	16
#define LATE_MAX	8
#define DELAY_MAX	40

enum direction { TO_TAG, TO_GATEWAY, DIRECTIONS };

struct message {
	struct tag *tag;
	enum kind kind;
	size_t len;		/* 0 once it is lost */
	u8 bytes[READER_MESSAGE_MAX];
};

static struct {
	struct message heard[DIRECTIONS][KINDS][HEARD_MAX];
	struct message late[DIRECTIONS][LATE_MAX];
	uint32_t addresses;
} air;

void air_reset(void)
{
	memset(&air, 0, sizeof(air));
}

static enum kind kind_of(const u8 *command, size_t len)
{
	if (has_chips())
		return chips_kind_of(command, len);

	switch (command[INS]) {
	case 0x10:
		return CHALLENGE;
	case 0x20:
		return OFFER;
	case 0x30:
		return PERSONALISE;
	default:
		return SELECT;
	}
}

static void lose(struct message *message, enum event event)
{
	message->len = 0;
	counters[event]++;
}

static void substitute(struct message *message, const struct message *other,
		       enum event event)
{
	if (!other->len)
		return;
	memcpy(message->bytes, other->bytes, other->len);
	message->len = other->len;
	counters[event]++;
	if (other->len == KIMAP_PROOF_LEN + 2) {
		counters[LOCATOR_REPLAYED] += other->kind == LOCATE;
		counters[PROOF_REPLAYED] += other->kind == PROOF;
	}
}

static void corrupt(struct message *message)
{
	if (below(8))
		message->bytes[below(message->len)] ^= 1 << below(8);
	else
		chance_fill(message->bytes, message->len = 1 + below(KIMAP_ANSWER_MAX));
	counters[CORRUPTED]++;
}

/* The chip never gets the command. The answer has the right form, and says that all is well. */
static size_t forge(enum kind kind, u8 *answer)
{
	const size_t len = kind == AUTH ? AES_LEN :
			   kind == LOCATE || kind == PROOF ? KIMAP_PROOF_LEN : 0;

	chance_fill(answer, len);
	for (size_t i = 0; kind == LOCATE && i < len; i++)
		answer[i] = "0123456789ABCDEF"[answer[i] % 16];
	answer[len] = kind == SELECT ? 0x90 : 0x91;
	answer[len + 1] = kind == AUTH ? 0xaf : 0x00;
	counters[kind == OFFER ? KEY0_FORGED : FORGED]++;
	return len + 2;
}

/* A blank tag would take a key that was meant for another label. */
static void divert(struct reader *reader, struct tag *tag)
{
	if (!tag->body.keyed)
		return;
	reader->tag = tag;
	counters[DIVERTED]++;
}

static void tear(struct tag *tag)
{
	tag->body.tear = below(2) ? TEAR_EARLY : TEAR_LATE;
}

static void strike(struct reader *reader, struct message *message,
		   enum direction direction)
{
	/* In paper64, one flipped bit turns a CHALLENGE into a PERSONALISE. */
	const bool spared = direction == TO_TAG && !has_chips() &&
			    (message->kind == PERSONALISE || !message->tag->body.keyed);

	switch (below(16)) {
	case 0 ... 1:
		lose(message, DROPPED);
		break;
	case 2 ... 5:
		counters[DELAYED]++;
		yield(1 + below(DELAY_MAX));
		break;
	case 6 ... 7:
		if (!spared)
			substitute(message, &air.heard[direction][message->kind][below(HEARD_MAX)],
				   REPLAYED);
		break;
	case 8 ... 9:
		air.late[direction][below(LATE_MAX)] = *message;
		message->len = 0;
		break;
	case 10 ... 11:
		if (!spared)
			corrupt(message);
		break;
	case 12:
		emulation_power_up(&message->tag->body);
		reader->tag = NULL;
		lose(message, TAG_LEFT);
		break;
	case 13:
		divert(reader, tag_pick());
		break;
	default:
		if (direction == TO_TAG)
			tear(message->tag);
	}
}

/* A chip's read has twice the messages, and its enrolment twenty times. Some must get through. */
static bool strikes(const struct reader *reader)
{
	const unsigned int length = !has_chips() ? 1 : reader->task == TASK_READ ? 2 : 10;

	return below(1000 * length) < world.hostility;
}

/* A late command reaches its tag unasked. A late answer displaces another. */
static void deliver_late(struct message *message, enum direction direction)
{
	struct message *late = &air.late[direction][below(LATE_MAX)];
	u8 answer[EMULATION_ANSWER_MAX];

	if (!late->len)
		return;

	if (direction == TO_TAG) {
		tag_command(late->tag, late->bytes, late->len, answer);
		counters[REORDERED]++;
	} else if (late->kind == message->kind) {
		substitute(message, late, REORDERED);
	} else {
		return;
	}
	/* Now and then it comes again. */
	if (below(4))
		late->len = 0;
}

static void cross(struct reader *reader, struct message *message,
		  enum direction direction)
{
	yield(1);
	if (!message->len)
		return;

	air.heard[direction][message->kind][below(HEARD_MAX)] = *message;
	if (strikes(reader))
		deliver_late(message, direction);

	/* Nothing much hangs on a SELECT, and all else comes after it. */
	if (strikes(reader) && (message->kind != SELECT || !below(4)))
		strike(reader, message, direction);
}

/* The chip to which this reader was diverted has been released since. */
static bool is_wrong_blank(const struct reader *reader, const struct tag *tag)
{
	return reader->subject && tag != reader->subject && !tag->body.keyed;
}

int reader_send(struct reader *reader, const uint8_t *command, size_t len,
		uint8_t answer[READER_MESSAGE_MAX], struct fault *fault)
{
	const enum kind kind = kind_of(command, len);
	struct message message = { reader->tag, kind, reader->tag ? len : 0, { } };

	if (kind == CHALLENGE)
		memcpy(reader->xs, command + DATA, world.suite->nonce_len);
	if (kind == CHALLENGE || kind == LOCATE) {
		reader->offered = false;
		reader->confirmed = NULL;
	}
	if (has_chips())
		chips_sent(reader, kind, command);

	memcpy(message.bytes, command, len);
	cross(reader, &message, TO_TAG);
	if (message.len && is_wrong_blank(reader, message.tag))
		message.len = 0;
	/* Most hangs on KEY0, and it is only one command in seven. */
	if (message.len && has_chips() && kind == OFFER && strikes(reader))
		tear(message.tag);
	if (message.len && has_chips() && strikes(reader) && (kind == OFFER || !below(8)))
		message.len = forge(kind, answer);
	else if (message.len)
		message.len = tag_command(message.tag, message.bytes, message.len, answer);

	if (world.jamming && kind == OFFER && (command[P2] || has_chips())) {
		reader->tag = NULL;
		message.len = 0;
	}

	memcpy(message.bytes, answer, message.len);
	cross(reader, &message, TO_GATEWAY);

	if (strikes(reader) && !below(32)) {
		counters[READER_LOST]++;
		return fail(fault, EIO, "the reader was unplugged");
	}
	if (!message.len)
		return fail(fault, ETIMEDOUT, "the tag did not answer");

	if (has_chips())
		chips_heard(reader, kind, message.bytes, message.len);
	memcpy(reader->confirm, message.bytes, sizeof(reader->confirm));
	memcpy(answer, message.bytes, message.len);
	return message.len;
}

/* Several readers may have the same tag, as they do through a relay. */
int reader_find(struct reader *reader, struct reader_tag *tag, struct fault *fault)
{
	yield(1);
	if (!reader->tag) {
		reader->tag = tag_pick();
		reader->address = ++air.addresses;
	}

	*tag = (struct reader_tag){
		.address_len = sizeof(reader->address),
		.takes_messages = true,
	};
	memcpy(tag->address, &reader->address, sizeof(reader->address));
	return 1;
}

/* A tag leaves as soon as it has been reported. */
int reader_holds(struct reader *reader, struct fault *fault)
{
	yield(1);
	reader->tag = NULL;
	return 0;
}

bool reader_wait(struct reader *reader, int ms)
{
	return false;
}

int reader_open(struct reader **reader, const char *spec, struct fault *fault)
{
	*reader = calloc(1, sizeof(**reader));
	return *reader ? 0 : fail_errno(fault, "cannot open a reader");
}

void air_free_subject(struct reader *reader)
{
	if (reader->subject)
		reader->subject->desk = NULL;
	reader->subject = NULL;
}

void reader_close(struct reader *reader)
{
	if (reader)
		air_free_subject(reader);
	free(reader);
}
