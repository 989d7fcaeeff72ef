// SPDX-License-Identifier: GPL-2.0

#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "kimapsim/fault_count.h"
#include "magicrf.h"

#define INFO			0x03
#define REGION			0x07
#define GET_REGION		0x08
#define SELECT			0x0c
#define SELECT_MODE		0x12
#define INVENTORY		0x22
#define REPEAT			0x27
#define STOP			0x28
#define READ			0x39
#define WRITE			0x49
#define POWER			0xb6
#define GET_POWER		0xb7
#define ERROR			0xff

#define READ_UNANSWERED		0x09
#define WRITE_UNANSWERED	0x10
#define NO_TAG			0x15
#define ACCESS_REFUSED		0x16
#define UNKNOWN_COMMAND		0x17
#define READ_ERROR		0xa0
#define WRITE_ERROR		0xb0
#define TAG_OVERRUN		0x03
#define TAG_LOCKED		0x04

#define MODE_NEVER		1
#define MODE_BUT_INVENTORY	2

#define SAVED_REGION		1
#define SAVED_POWER		2600

#define RSSI			0xc9
#define DATA_MAX		64
#define PLACE_LEN		9
#define BUSY_READS		5

const char *const magicrf_fault_names[MAGICRF_FAULTS] = {
	[MAGICRF_TORN] = "torn",
	[MAGICRF_UNACKED] = "unacked",
	[MAGICRF_BUSY] = "busy",
	[MAGICRF_REFUSE] = "refuse",
	[MAGICRF_WRONG_TAG] = "wrong-tag",
	[MAGICRF_BAD_CRC] = "bad-crc",
	[MAGICRF_SPLIT] = "split",
	[MAGICRF_JOIN] = "join",
	[MAGICRF_STREAM] = "stream",
	[MAGICRF_MIDFRAME] = "midframe",
	[MAGICRF_AT] = "at",
	[MAGICRF_NOISE] = "noise",
	[MAGICRF_HANG] = "hang",
	[MAGICRF_MISPRINT] = "misprint",
};

static bool strikes(struct magicrf *module, enum magicrf_fault fault)
{
	return count_take(&module->faults[fault]);
}

/* Every run loses the same messages, so that a failure can be repeated. */
static u32 draw(struct magicrf *module, u32 range)
{
	return nrand48(module->luck) % range;
}

static bool is_lost(struct magicrf *module)
{
	const bool lost = module->loss && draw(module, 100) < module->loss;

	module->sent++;
	module->lost += lost;
	return lost;
}

static void respond(struct magicrf *module, u8 code, u8 byte)
{
	module->emit(module, MAGICRF_RESPONSE, code, &byte, 1);
}

static bool is_picked(const struct magicrf *module, const struct tag *tag, bool inventory)
{
	const struct magicrf_select *select = &module->select;

	if (!tag->arrival)
		return false;
	if (!select->in_force || select->mode == MODE_NEVER ||
	    (inventory && select->mode == MODE_BUT_INVENTORY))
		return true;
	return gen2_matches(tag, select->bank, select->first_bit, select->mask, select->bits);
}

void magicrf_inventory(struct magicrf *module)
{
	struct field *field = module->air->field;
	bool any = false;

	field_switch(field, true);
	for (const struct tag *tag = field->tags; tag; tag = tag->next) {
		u8 params[1 + GEN2_ID_LEN + 2] = { RSSI };

		if (!is_picked(module, tag, true) || is_lost(module))
			continue;
		kimap_word_store(params + 1 + GEN2_ID_LEN, gen2_identify(tag, params + 1));
		params[GEN2_ID_LEN] ^= strikes(module, MAGICRF_BAD_CRC);
		module->emit(module, MAGICRF_NOTIFICATION, INVENTORY, params, sizeof(params));
		any = true;
	}
	if (!any)
		respond(module, ERROR, NO_TAG);
}

static bool do_info(struct magicrf *module, const u8 *params, size_t len)
{
	static const char *const texts[] = { "kimapsim", KIMAP_VERSION, "KIMAP" };
	u8 reply[32] = { params[0] };

	if (params[0] >= ARRAY_SIZE(texts))
		return false;
	len = strlen(texts[params[0]]);
	memcpy(reply + 1, texts[params[0]], len);
	module->emit(module, MAGICRF_RESPONSE, INFO, reply, 1 + len);
	return true;
}

static bool do_region(struct magicrf *module, const u8 *params, size_t len)
{
	module->region = params[0];
	respond(module, REGION, 0);
	return true;
}

static bool do_power(struct magicrf *module, const u8 *params, size_t len)
{
	module->power = kimap_word_load(params);
	respond(module, POWER, 0);
	return true;
}

static bool do_get_region(struct magicrf *module, const u8 *params, size_t len)
{
	respond(module, GET_REGION, module->region < 0 ? SAVED_REGION : module->region);
	return true;
}

static bool do_get_power(struct magicrf *module, const u8 *params, size_t len)
{
	u8 power[2];

	kimap_word_store(power, module->power < 0 ? SAVED_POWER : module->power);
	module->emit(module, MAGICRF_RESPONSE, GET_POWER, power, sizeof(power));
	return true;
}

/* The target and the action are taken as those that pick the tags which match. */
static bool do_select(struct magicrf *module, const u8 *params, size_t len)
{
	struct magicrf_select *select = &module->select;

	if (len - 7 != (params[5] + 7U) / 8)
		return false;

	select->in_force = true;
	select->mode = MODE_BUT_INVENTORY;
	select->bank = params[0] & 3;
	select->first_bit = (u32)kimap_word_load(params + 1) << 16 | kimap_word_load(params + 3);
	select->bits = params[5];
	memcpy(select->mask, params + 7, len - 7);
	respond(module, SELECT, 0);
	return true;
}

static bool do_select_mode(struct magicrf *module, const u8 *params, size_t len)
{
	if (params[0] > MODE_BUT_INVENTORY)
		return false;
	module->select.mode = params[0];
	respond(module, strikes(module, MAGICRF_MISPRINT) ? SELECT : SELECT_MODE, 0);
	return true;
}

static bool do_inventory(struct magicrf *module, const u8 *params, size_t len)
{
	magicrf_inventory(module);
	return true;
}

static bool do_repeat(struct magicrf *module, const u8 *params, size_t len)
{
	module->repeats = kimap_word_load(params + 1);
	return true;
}

static bool do_stop(struct magicrf *module, const u8 *params, size_t len)
{
	module->repeats = 0;
	module->faults[MAGICRF_STREAM] = 0;
	respond(module, STOP, 0);
	return true;
}

/* Of the tags that the select lets through, the first to have come wins. */
static struct tag *singulate(struct magicrf *module, bool wrong)
{
	struct field *field = module->air->field;
	struct tag *first = NULL;

	field_switch(field, true);
	for (struct tag *tag = field->tags; tag; tag = tag->next)
		if (tag->arrival && is_picked(module, tag, false) != wrong &&
		    (!first || tag->arrival < first->arrival))
			first = tag;
	air_turn_to(module->air, first);
	return first;
}

/* A reply has the tag's PC and EPC, which may be gone by now, and then @data. */
struct access {
	u8 code;
	struct gen2_place place;
	u8 id[GEN2_ID_LEN];
	u8 data[DATA_MAX];
	size_t len;
};

static void report(struct magicrf *module, const struct access *access, u8 error)
{
	u8 params[2 + GEN2_ID_LEN + DATA_MAX] = { error, GEN2_ID_LEN };

	memcpy(params + 2, access->id, GEN2_ID_LEN);
	memcpy(params + 2 + GEN2_ID_LEN, access->data, access->len);
	if (error)
		module->emit(module, MAGICRF_RESPONSE, ERROR, params, 2 + GEN2_ID_LEN);
	else
		module->emit(module, MAGICRF_RESPONSE, access->code, params + 1,
			     1 + GEN2_ID_LEN + access->len);
}

static void conclude(struct magicrf *module, const struct access *access, enum gen2_result result)
{
	const bool read = access->code == READ;

	if (result == GEN2_SILENT)
		respond(module, ERROR, read ? READ_UNANSWERED : WRITE_UNANSWERED);
	else if (result == GEN2_OK)
		report(module, access, 0);
	else if (result != GEN2_HELD)
		report(module, access, (read ? READ_ERROR : WRITE_ERROR) |
				       (result == GEN2_LOCKED ? TAG_LOCKED : TAG_OVERRUN));
}

/* The password is not looked at. */
static bool parse_place(struct access *access, const u8 *params)
{
	access->place = (struct gen2_place){
		params[4], 2 * kimap_word_load(params + 5), 2 * kimap_word_load(params + 7),
	};
	return params[4] <= GEN2_USER && access->place.len && access->place.len <= DATA_MAX;
}

/* Returns NULL if the access is over already. */
static struct tag *reach(struct magicrf *module, struct access *access, bool wrong)
{
	struct tag *tag = singulate(module, wrong);

	if (!tag) {
		conclude(module, access, GEN2_SILENT);
		return NULL;
	}
	gen2_identify(tag, access->id);
	if (!strikes(module, MAGICRF_REFUSE))
		return tag;
	report(module, access, ACCESS_REFUSED);
	return NULL;
}

static bool do_read(struct magicrf *module, const u8 *params, size_t len)
{
	struct access access = { .code = READ };

	if (!parse_place(&access, params))
		return false;
	access.len = access.place.len;
	if (reach(module, &access, strikes(module, MAGICRF_WRONG_TAG)))
		conclude(module, &access, is_lost(module) ? GEN2_SILENT :
					  gen2_read(module->air, &access.place, access.data));
	return true;
}

static bool do_write(struct magicrf *module, const u8 *params, size_t len)
{
	struct access access = { .code = WRITE, .len = 1 };
	enum gen2_result result;
	bool torn, unacked;
	struct tag *tag;

	if (!parse_place(&access, params) || access.place.len != len - PLACE_LEN)
		return false;
	tag = reach(module, &access, false);
	if (!tag)
		return true;

	torn = strikes(module, MAGICRF_TORN);
	unacked = !torn && strikes(module, MAGICRF_UNACKED);
	if (torn)
		access.place.len = access.place.len / 4 * 2;
	/* A write is lost before any of its words, or after the last. */
	if (is_lost(module)) {
		access.place.len = 2 * draw(module, access.place.len / 2 + 1);
		unacked = true;
	}
	if (!tag->busy && strikes(module, MAGICRF_BUSY))
		tag->busy = BUSY_READS;

	result = gen2_write(module->air, &access.place, params + PLACE_LEN);
	conclude(module, &access, (torn || unacked) && result == GEN2_OK ? GEN2_SILENT : result);
	return true;
}

static const struct command {
	u8 code;
	u8 min_len, max_len;
	bool (*run)(struct magicrf *module, const u8 *params, size_t len);
} commands[] = {
	{ INFO, 1, 1, do_info },
	{ REGION, 1, 1, do_region },
	{ GET_REGION, 0, 0, do_get_region },
	{ SELECT, 7, 7 + 32, do_select },
	{ SELECT_MODE, 1, 1, do_select_mode },
	{ INVENTORY, 0, 0, do_inventory },
	{ REPEAT, 3, 3, do_repeat },
	{ STOP, 0, 0, do_stop },
	{ READ, PLACE_LEN, PLACE_LEN, do_read },
	{ WRITE, PLACE_LEN, PLACE_LEN + DATA_MAX, do_write },
	{ POWER, 2, 2, do_power },
	{ GET_POWER, 0, 0, do_get_power },
};

void magicrf_run(struct magicrf *module, u8 code, const u8 *params, size_t len)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (commands[i].code == code && len >= commands[i].min_len &&
		    len <= commands[i].max_len && commands[i].run(module, params, len))
			return;
	respond(module, ERROR, UNKNOWN_COMMAND);
}
