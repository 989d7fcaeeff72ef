// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/macros.h"
#include "magicrf.h"

#define INFO			0x03
#define REGION			0x07
#define GET_REGION		0x08
#define SELECT			0x0c
#define GET_QUERY		0x0d
#define QUERY			0x0e
#define BAUD			0x11
#define SELECT_MODE		0x12
#define SLEEP			0x17
#define REPEAT			0x27
#define STOP			0x28
#define CARRIER			0xb0
#define POWER			0xb6
#define GET_POWER		0xb7

#define UNKNOWN_COMMAND		0x17

/* S0, target A and 16 slots. */
#define SAVED_QUERY		0x1020
/* The longest that S1 may last. The others may last longer. */
#define PERSISTENCE_MS		5000
#define SLOT_US			200
#define SAVED_REGION		1
#define SAVED_POWER		2600

const char *const magicrf_fault_names[MAGICRF_FAULTS] = {
	[MAGICRF_TORN] = "torn",
	[MAGICRF_UNACKED] = "unacked",
	[MAGICRF_BUSY] = "busy",
	[MAGICRF_REFUSE] = "refuse",
	[MAGICRF_WRONG_TAG] = "wrong-tag",
	[MAGICRF_BAD_CRC] = "bad-crc",
	[MAGICRF_TAG_ERROR] = "tag-error",
	[MAGICRF_JAM] = "jam",
	[MAGICRF_SPLIT] = "split",
	[MAGICRF_JOIN] = "join",
	[MAGICRF_STREAM] = "stream",
	[MAGICRF_MIDFRAME] = "midframe",
	[MAGICRF_AT] = "at",
	[MAGICRF_NOISE] = "noise",
	[MAGICRF_HANG] = "hang",
	[MAGICRF_MISPRINT] = "misprint",
	[MAGICRF_REJECT] = "reject",
};

void magicrf_reset(struct magicrf *module)
{
	module->repeats = 0;
	module->has_select = false;
	module->query = module->saved_query;
	module->carrier = false;
	module->asleep = false;
	module->region = -1;
	module->power = -1;
	gen2_carrier_off(module->air->field);
}

void magicrf_init(struct magicrf *module)
{
	module->saved_query = SAVED_QUERY;
	module->persistence_ms = PERSISTENCE_MS;
	module->slot_us = SLOT_US;
	magicrf_reset(module);
}

static void respond_word(struct magicrf *module, u8 code, u16 word)
{
	u8 params[2];

	kimap_word_store(params, word);
	module->emit(module, MAGICRF_RESPONSE, code, params, sizeof(params));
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
	if (!module->fixed_region)
		module->region = params[0];
	magicrf_respond(module, REGION, 0);
	return true;
}

static bool do_power(struct magicrf *module, const u8 *params, size_t len)
{
	const unsigned int power = kimap_word_load(params);

	module->power = power < module->least_power ? module->least_power : power;
	magicrf_respond(module, POWER, 0);
	return true;
}

static bool do_get_region(struct magicrf *module, const u8 *params, size_t len)
{
	magicrf_respond(module, GET_REGION, module->region < 0 ? SAVED_REGION : module->region);
	return true;
}

static bool do_get_power(struct magicrf *module, const u8 *params, size_t len)
{
	respond_word(module, GET_POWER, module->power < 0 ? SAVED_POWER : module->power);
	return true;
}

static bool do_query(struct magicrf *module, const u8 *params, size_t len)
{
	if (!module->fixed_query)
		module->query = kimap_word_load(params);
	magicrf_respond(module, QUERY, 0);
	return true;
}

static bool do_get_query(struct magicrf *module, const u8 *params, size_t len)
{
	respond_word(module, GET_QUERY, module->query);
	return true;
}

static bool do_baud(struct magicrf *module, const u8 *params, size_t len)
{
	module->baud = 100 * kimap_word_load(params);
	return true;
}

static bool do_sleep(struct magicrf *module, const u8 *params, size_t len)
{
	module->asleep = true;
	module->has_select = false;
	magicrf_respond(module, SLEEP, 0);
	return true;
}

static bool do_carrier(struct magicrf *module, const u8 *params, size_t len)
{
	module->carrier = params[0];
	if (!module->carrier)
		gen2_carrier_off(module->air->field);
	magicrf_respond(module, CARRIER, 0);
	return true;
}

static bool do_select(struct magicrf *module, const u8 *params, size_t len)
{
	struct gen2_select *select = &module->select;

	if (len - 7 != (params[5] + 7U) / 8 || params[0] >> 5 > GEN2_SL)
		return false;

	module->has_select = true;
	module->select_mode = MAGICRF_BUT_INVENTORY;
	select->target = params[0] >> 5;
	select->action = params[0] >> 2 & 7;
	select->bank = params[0] & 3;
	select->first_bit = (u32)kimap_word_load(params + 1) << 16 | kimap_word_load(params + 3);
	select->bits = params[5];
	memcpy(select->mask, params + 7, len - 7);
	magicrf_respond(module, SELECT, 0);
	return true;
}

static bool do_select_mode(struct magicrf *module, const u8 *params, size_t len)
{
	if (params[0] > MAGICRF_BUT_INVENTORY)
		return false;
	module->select_mode = params[0];
	magicrf_respond(module, magicrf_strikes(module, MAGICRF_MISPRINT) ? SELECT : SELECT_MODE,
			0);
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
	magicrf_respond(module, STOP, 0);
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
	{ QUERY, 2, 2, do_query },
	{ GET_QUERY, 0, 0, do_get_query },
	{ BAUD, 2, 2, do_baud },
	{ SLEEP, 0, 0, do_sleep },
	{ CARRIER, 1, 1, do_carrier },
	{ MAGICRF_INVENTORY, 0, 0, do_inventory },
	{ REPEAT, 3, 3, do_repeat },
	{ STOP, 0, 0, do_stop },
	{ MAGICRF_READ, MAGICRF_PLACE_LEN, MAGICRF_PLACE_LEN, magicrf_read },
	{ MAGICRF_WRITE, MAGICRF_PLACE_LEN, MAGICRF_PLACE_LEN + MAGICRF_DATA_MAX, magicrf_write },
	{ POWER, 2, 2, do_power },
	{ GET_POWER, 0, 0, do_get_power },
};

void magicrf_run(struct magicrf *module, u8 code, const u8 *params, size_t len)
{
	const bool rejected = magicrf_strikes(module, MAGICRF_REJECT);

	for (size_t i = 0; !rejected && i < ARRAY_SIZE(commands); i++)
		if (commands[i].code == code && len >= commands[i].min_len &&
		    len <= commands[i].max_len && commands[i].run(module, params, len))
			return;
	magicrf_respond(module, MAGICRF_ERROR, UNKNOWN_COMMAND);
}
