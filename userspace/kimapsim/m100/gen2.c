// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/clock.h"
#include "gen2.h"

/* Six words of EPC, and there is user memory. */
#define PC		0x3400
#define PC_XI		0x0200
#define PC_ONE_WORD	0x0800
/* That the tag has a battery, and that a second word follows. */
#define XPC_BATTERY	0x0080
#define XPC_XEB		0x8000
#define WORD		2
#define ANSWER_ROOM	KIMAP_ANSWER_MAX

/* A class with no maker, no model and, above all, no serial number. */
static const u8 tid[] = { 0xe2, 0x00, 0x00, 0x00 };

u16 gen2_crc(const u8 *bytes, size_t len)
{
	u16 crc = 0xffff;

	for (size_t bit = 0; bit < 8 * len; bit++)
		crc = crc << 1 ^ ((crc >> 15 ^ bytes[bit / 8] >> (7 - bit % 8)) & 1 ? 0x1021 : 0);
	return ~crc;
}

static u16 stored_pc(const struct tag *tag)
{
	return tag->front_end.xpc ? PC | PC_XI : PC;
}

/* On the air, the PC's length counts the XPC words too. In memory they lie far behind. */
size_t gen2_identify(const struct tag *tag, u8 id[GEN2_ID_MAX])
{
	const size_t xpc = tag->front_end.xpc;

	kimap_word_store(id, stored_pc(tag) + xpc * PC_ONE_WORD);
	kimap_word_store(id + WORD, xpc > 1 ? XPC_BATTERY | XPC_XEB : XPC_BATTERY);
	kimap_word_store(id + 2 * WORD, 1);
	memcpy(id + GEN2_PC_LEN + xpc * WORD, tag->epc, KIMAP_EPC_LEN);
	return GEN2_PC_LEN + xpc * WORD + KIMAP_EPC_LEN;
}

/* Copies a bank out, and returns its size. */
static size_t view(const struct tag *tag, enum gen2_bank bank, u8 bytes[TAG_MEMORY_MAX])
{
	switch (bank) {
	case GEN2_EPC:
		kimap_word_store(bytes + WORD, stored_pc(tag));
		memcpy(bytes + WORD + GEN2_PC_LEN, tag->epc, KIMAP_EPC_LEN);
		kimap_word_store(bytes, gen2_crc(bytes + WORD, GEN2_PC_LEN + KIMAP_EPC_LEN));
		return WORD + GEN2_PC_LEN + KIMAP_EPC_LEN;
	case GEN2_TID:
		memcpy(bytes, tid, sizeof(tid));
		return sizeof(tid);
	case GEN2_USER:
		memcpy(bytes, tag->memory, tag->memory_len);
		return tag->memory_len;
	default:
		return 0;
	}
}

static bool bit_of(const u8 *bytes, size_t bit)
{
	return bytes[bit / 8] >> (7 - bit % 8) & 1;
}

bool gen2_matches(const struct tag *tag, enum gen2_bank bank, u32 first_bit, const u8 *mask,
		  size_t bits)
{
	u8 bytes[TAG_MEMORY_MAX];

	if ((u64)first_bit + bits > 8 * view(tag, bank, bytes))
		return !bits;
	for (size_t i = 0; i < bits; i++)
		if (bit_of(bytes, first_bit + i) != bit_of(mask, i))
			return false;
	return true;
}

static enum gen2_result result_of(enum air_result result)
{
	if (result == AIR_OK)
		return GEN2_OK;
	return result == AIR_HELD ? GEN2_HELD : GEN2_SILENT;
}

/* An answer meets its accidents in each read, until one has brought it whole. */
static enum gen2_result carry_answer(struct air *air, struct tag *tag, u8 *copy)
{
	u8 *end = copy + KIMAP_MAILBOX_AT_INBOX;
	enum air_result result;
	size_t len;
	u8 *answer = kimap_box_open(end, ANSWER_ROOM, &len);

	if (!answer || !len)
		return GEN2_OK;

	result = air_carry_answer(air, tag->answer_kind, answer, len);
	if (result == AIR_OK && kimap_box_open(end, ANSWER_ROOM, &len)) {
		tag->answer_due = false;
		if (tag->answer_kind == AIR_CONFIRM)
			field_advance(air->field);
	}
	return result_of(result);
}

enum gen2_result gen2_read(struct air *air, const struct gen2_place *place, u8 *data)
{
	struct tag *tag = air->field->selected;
	enum gen2_result result = GEN2_OK;
	u8 bytes[TAG_MEMORY_MAX];

	if (tag->front_end.fade >= GEN2_NO_READS)
		return GEN2_SILENT;
	if (place->bank == GEN2_RESERVED)
		return GEN2_LOCKED;
	if (tag->busy && !--tag->busy)
		field_serve(air->field);
	if (place->at + place->len > view(tag, place->bank, bytes))
		return GEN2_OVERRUN;

	if (place->bank == GEN2_USER && tag->answer_due && !tag->busy)
		result = carry_answer(air, tag, bytes);
	memcpy(data, bytes + place->at, place->len);
	kimap_wipe(bytes, sizeof(bytes));
	return result;
}

/* A command meets its accidents at the committing word, so each leaves a torn write. */
static enum gen2_result commit(struct air *air, struct tag *tag, const u8 word[WORD])
{
	u8 *end = tag->memory + tag->memory_len;
	enum air_message answer_kind = AIR_OTHER;
	enum air_result result = AIR_OK;
	size_t len;
	u8 *command = kimap_box_peek(end, tag->mailbox.room, &len);

	if (command)
		result = air_carry_command(air, command, len, &answer_kind);
	if (result != AIR_OK)
		return result_of(result);

	memcpy(end - WORD, word, WORD);
	tag->answer_kind = answer_kind;
	if (!tag->busy)
		field_serve(air->field);
	return air->field->selected ? GEN2_OK : GEN2_SILENT;
}

enum gen2_result gen2_write(struct air *air, const struct gen2_place *place, const u8 *data)
{
	struct tag *tag = air->field->selected;
	const size_t end = place->at + place->len;
	const bool commits = tag->image.kind == TAG_KIMAP && place->len && end == tag->memory_len;

	if (tag->front_end.fade)
		return tag->front_end.fade == GEN2_NO_WRITES ? GEN2_LOW_POWER : GEN2_SILENT;
	if (place->bank != GEN2_USER)
		return GEN2_LOCKED;
	if (end > tag->memory_len)
		return GEN2_OVERRUN;

	tag->front_end.back_ms = clock_ms() + tag->front_end.rest;
	memcpy(tag->memory + place->at, data, place->len - (commits ? WORD : 0));
	return commits ? commit(air, tag, data + place->len - WORD) : GEN2_OK;
}
