// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "air.h"
#include "common/hex.h"
#include "fault_count.h"

enum { CLA, INS, P1, P2, LC, DATA };

#define STATUS_LEN 2

const char *const air_message_names[AIR_MESSAGES] = {
	[AIR_SELECT] = "select",
	[AIR_SELECTED] = "selected",
	[AIR_CHALLENGE] = "challenge",
	[AIR_HELLO] = "hello",
	[AIR_OFFER] = "offer",
	[AIR_OFFERED] = "offered",
	[AIR_CONFIRM] = "confirm",
	[AIR_PERSONALISE] = "personalise",
	[AIR_PERSONALISED] = "personalised",
	[AIR_OTHER] = "other",
};

const char *const air_accident_names[AIR_ACCIDENTS] = {
	[AIR_STALL] = "stall",
	[AIR_LEAVE] = "leave",
	[AIR_DROP] = "drop",
	[AIR_GARBLE] = "garble",
	[AIR_COLLIDE] = "collide",
	[AIR_CORRUPT] = "corrupt",
};

static enum air_message command_kind(const u8 *command, size_t len)
{
	switch (len > P2 ? command[INS] : 0) {
	case 0xa4:
		return AIR_SELECT;
	case 0x10:
		return AIR_CHALLENGE;
	case 0x20:
		return AIR_OFFER;
	case 0x30:
		return AIR_PERSONALISE;
	default:
		return AIR_OTHER;
	}
}

static enum air_message answer_kind(const struct air *air)
{
	switch (air->message) {
	case AIR_SELECT:
		return AIR_SELECTED;
	case AIR_CHALLENGE:
		return AIR_HELLO;
	case AIR_OFFER:
		return air->bytes[P2] ? AIR_CONFIRM : AIR_OFFERED;
	case AIR_PERSONALISE:
		return AIR_PERSONALISED;
	default:
		return AIR_OTHER;
	}
}

static void record(const struct air *air, const char *what, const u8 *bytes,
		   size_t len, const char *accident)
{
	char hex[2 * AIR_MESSAGE_MAX + 1];

	if (!air->log)
		return;
	fprintf(air->log, "%s %s %s%s%s\n", air->field->selected->name, what,
		len ? hex_encode(hex, bytes, len) : "-", accident ? " " : "",
		accident ?: "");
	fflush(air->log);
}

static void record_message(const struct air *air, const char *accident)
{
	const bool secret = air->message == AIR_PERSONALISE && air->len > DATA;

	record(air, air_message_names[air->message], air->bytes,
	       secret ? DATA : air->len, accident);
}

static bool happens(struct air *air, enum air_accident accident)
{
	struct air_rule *rule = &air->rules[air->message][accident];

	if (accident == AIR_COLLIDE && field_population(air->field) < 2)
		return false;
	return !count_take(&rule->skip) && count_take(&rule->count);
}

/* One bit in each 8 bytes of data, so that no pair of an OFFER is spared. */
static void corrupt(struct air *air)
{
	size_t at = 0, end = air->len;

	if (air->from_tag && end > STATUS_LEN)
		end -= STATUS_LEN;
	if (!air->from_tag && end > DATA) {
		at = DATA;
		if (end > at + air->bytes[LC])
			end = at + air->bytes[LC];
	}
	for (; at < end; at += 8)
		air->bytes[at] ^= 1;
}

/* Takes the message across, one way. */
static enum air_result cross(struct air *air)
{
	enum air_accident accident = AIR_LEAVE;
	const bool released = air->held;

	air->held = false;
	if (!air->field->selected)
		return AIR_SILENCE;
	if (!released && happens(air, AIR_STALL)) {
		air->held = true;
		return AIR_HELD;
	}

	while (accident < AIR_ACCIDENTS && !happens(air, accident))
		accident++;
	if (accident == AIR_CORRUPT)
		corrupt(air);
	record_message(air, accident < AIR_ACCIDENTS ?
			    air_accident_names[accident] : NULL);

	switch (accident) {
	case AIR_LEAVE:
		field_remove(air->field->selected);
		return AIR_SILENCE;
	case AIR_DROP:
		return AIR_SILENCE;
	case AIR_GARBLE:
		/* A tag ignores a frame with a bad CRC. */
		return air->from_tag ? AIR_BAD_CRC : AIR_SILENCE;
	case AIR_COLLIDE:
		return AIR_COLLISION;
	default:
		return AIR_OK;
	}
}

static enum air_result deliver(struct air *air)
{
	const enum air_message kind = answer_kind(air);
	u8 answer[TAG_ANSWER_MAX];

	air->len = field_command(air->field, air->bytes, air->len, answer);
	kimap_wipe(air->bytes, sizeof(air->bytes));
	memcpy(air->bytes, answer, air->len);
	air->message = kind;
	air->from_tag = true;
	return air->len ? cross(air) : AIR_SILENCE;
}

static enum air_result travel(struct air *air)
{
	enum air_result result = cross(air);

	if (result == AIR_OK && !air->from_tag)
		result = deliver(air);
	if (result != AIR_OK && result != AIR_HELD)
		air_cancel(air);
	if (result == AIR_OK && air->message == AIR_CONFIRM)
		field_advance(air->field);
	return result;
}

void air_record_uid(const struct air *air)
{
	record(air, "uid", air->field->selected->uid, air->field->selected->uid_len, NULL);
}

struct tag *air_select(struct air *air, const u8 *uid)
{
	const struct tag *before = air->field->selected;
	struct tag *tag = field_select(air->field, uid);

	if (tag && tag != before)
		air_record_uid(air);
	return tag;
}

enum air_result air_send(struct air *air, const u8 *command, size_t len)
{
	air_cancel(air);
	if (len > sizeof(air->bytes))
		return AIR_SILENCE;

	memcpy(air->bytes, command, len);
	air->len = len;
	air->message = command_kind(command, len);
	air->from_tag = false;
	return travel(air);
}

enum air_result air_release(struct air *air)
{
	return air->held ? travel(air) : AIR_SILENCE;
}

void air_cancel(struct air *air)
{
	kimap_wipe(air->bytes, sizeof(air->bytes));
	air->len = 0;
	air->held = false;
}

void air_turn_to(struct air *air, struct tag *tag)
{
	const struct tag *before = air->field->selected;

	air->field->selected = tag;
	if (tag && tag != before)
		record(air, "epc", tag->epc, sizeof(tag->epc), NULL);
}

static enum air_result carry(struct air *air, u8 *bytes)
{
	const enum air_result result = cross(air);

	if (result == AIR_OK)
		memcpy(bytes, air->bytes, air->len);
	if (result != AIR_HELD)
		air_cancel(air);
	return result;
}

static void load(struct air *air, enum air_message kind, bool from_tag, const u8 *bytes,
		 size_t len)
{
	memcpy(air->bytes, bytes, len);
	air->len = len;
	air->message = kind;
	air->from_tag = from_tag;
}

enum air_result air_carry_command(struct air *air, u8 *command, size_t len,
				  enum air_message *answer)
{
	load(air, command_kind(command, len), false, command, len);
	*answer = answer_kind(air);
	return carry(air, command);
}

enum air_result air_carry_answer(struct air *air, enum air_message kind, u8 *answer, size_t len)
{
	load(air, kind, true, answer, len);
	return carry(air, answer);
}
