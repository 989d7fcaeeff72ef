// SPDX-License-Identifier: GPL-2.0
/* The module's commands that go on the air. Its carrier is on for each, and then drops. */

#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "magicrf.h"

#define READ_UNANSWERED		0x09
#define WRITE_UNANSWERED	0x10
#define NO_TAG			0x15
#define ACCESS_REFUSED		0x16
#define NO_CHANNEL		0x20
#define READ_ERROR		0xa0
#define WRITE_ERROR		0xb0

#define RSSI			0xc9
#define BUSY_READS		5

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

/* Returns false if every channel is taken. */
static bool go_on_air(struct magicrf *module, bool inventory)
{
	if (magicrf_strikes(module, MAGICRF_JAM)) {
		magicrf_respond(module, MAGICRF_ERROR, NO_CHANNEL);
		return false;
	}
	gen2_carrier_on(module->air->field, module->persistence_ms);
	if (module->has_select && module->select_mode != MAGICRF_NEVER &&
	    (!inventory || module->select_mode == MAGICRF_ALWAYS))
		gen2_select(module->air->field, &module->select);
	return true;
}

static void go_off_air(struct magicrf *module)
{
	if (!module->carrier)
		gen2_carrier_off(module->air->field);
}

/* The tags are announced at once, so the longest silence comes before the round's end. */
void magicrf_inventory(struct magicrf *module)
{
	struct tag *tags[FIELD_TAGS_MAX];
	bool any = false;
	size_t count;

	module->polls++;
	if (!go_on_air(module, true))
		return;
	module->round_end_us = 1000 * clock_ms() + gen2_slots(module->query) * module->slot_us;
	count = gen2_query(module->air->field, module->query, module->luck, tags);
	for (size_t i = 0; i < count; i++) {
		u8 params[1 + GEN2_ID_MAX + 2] = { RSSI };
		const size_t len = gen2_identify(tags[i], params + 1);

		if (is_lost(module))
			continue;
		gen2_acknowledge(tags[i], module->query);
		kimap_word_store(params + 1 + len, gen2_crc(params + 1, len));
		params[len] ^= magicrf_strikes(module, MAGICRF_BAD_CRC);
		module->emit(module, MAGICRF_NOTIFICATION, MAGICRF_INVENTORY, params, len + 3);
		any = true;
	}
	if (!any)
		magicrf_respond(module, MAGICRF_ERROR, NO_TAG);
	go_off_air(module);
}

/* The first tag with a slot of its own wins, or if @wrong, one that was to keep out. */
static struct tag *singulate(struct magicrf *module, bool wrong)
{
	struct tag *tags[FIELD_TAGS_MAX], *tag = module->air->field->tags;

	if (wrong)
		while (tag && (!tag->arrival || gen2_takes_part(tag, module->query)))
			tag = tag->next;
	else if (gen2_query(module->air->field, module->query, module->luck, tags))
		tag = tags[0];
	else
		tag = NULL;

	if (tag)
		gen2_acknowledge(tag, module->query);
	air_turn_to(module->air, tag);
	return tag;
}

/* A reply has the tag's PC and EPC, which may be gone by now, and then @data. */
struct access {
	u8 code;
	struct gen2_place place;
	u8 id[GEN2_ID_MAX];
	size_t id_len;
	bool vague;
	u8 data[MAGICRF_DATA_MAX];
	size_t len;
};

static void report(struct magicrf *module, const struct access *access, u8 error)
{
	u8 params[2 + GEN2_ID_MAX + MAGICRF_DATA_MAX] = { error, access->id_len };

	memcpy(mempcpy(params + 2, access->id, access->id_len), access->data, access->len);
	if (error)
		module->emit(module, MAGICRF_RESPONSE, MAGICRF_ERROR, params, 2 + access->id_len);
	else
		module->emit(module, MAGICRF_RESPONSE, access->code, params + 1,
			     1 + access->id_len + access->len);
	go_off_air(module);
}

static void conclude(struct magicrf *module, const struct access *access, enum gen2_result result)
{
	const bool read = access->code == MAGICRF_READ;

	if (result == GEN2_SILENT) {
		magicrf_respond(module, MAGICRF_ERROR, read ? READ_UNANSWERED : WRITE_UNANSWERED);
		go_off_air(module);
	} else if (result == GEN2_OK) {
		report(module, access, 0);
	} else if (result != GEN2_HELD) {
		report(module, access, (read ? READ_ERROR : WRITE_ERROR) |
				       ((access->vague ? GEN2_NON_SPECIFIC : result) - GEN2_ERROR));
	}
}

/* The password is not looked at. */
static bool parse_place(struct access *access, const u8 *params)
{
	access->place = (struct gen2_place){
		params[4], 2 * kimap_word_load(params + 5), 2 * kimap_word_load(params + 7),
	};
	return params[4] <= GEN2_USER && access->place.len &&
	       access->place.len <= MAGICRF_DATA_MAX;
}

/* Returns NULL if the access is over already. */
static struct tag *reach(struct magicrf *module, struct access *access, bool wrong)
{
	struct tag *tag;

	if (!go_on_air(module, false))
		return NULL;
	tag = singulate(module, wrong);
	if (!tag) {
		conclude(module, access, GEN2_SILENT);
		return NULL;
	}
	access->id_len = gen2_identify(tag, access->id);
	access->vague = tag->front_end.vague;
	if (magicrf_strikes(module, MAGICRF_REFUSE))
		report(module, access, ACCESS_REFUSED);
	else if (magicrf_strikes(module, MAGICRF_TAG_ERROR))
		conclude(module, access, GEN2_ERROR + module->tag_error);
	else
		return tag;
	return NULL;
}

bool magicrf_read(struct magicrf *module, const u8 *params, size_t len)
{
	struct access access = { .code = MAGICRF_READ };

	if (!parse_place(&access, params))
		return false;
	access.len = access.place.len;
	if (reach(module, &access, magicrf_strikes(module, MAGICRF_WRONG_TAG)))
		conclude(module, &access, is_lost(module) ? GEN2_SILENT :
					  gen2_read(module->air, &access.place, access.data));
	return true;
}

bool magicrf_write(struct magicrf *module, const u8 *params, size_t len)
{
	struct access access = { .code = MAGICRF_WRITE, .len = 1 };
	enum gen2_result result;
	bool torn, unacked;
	struct tag *tag;

	if (!parse_place(&access, params) || access.place.len != len - MAGICRF_PLACE_LEN)
		return false;
	tag = reach(module, &access, false);
	if (!tag)
		return true;

	torn = magicrf_strikes(module, MAGICRF_TORN);
	unacked = !torn && magicrf_strikes(module, MAGICRF_UNACKED);
	if (torn)
		access.place.len = access.place.len / 4 * 2;
	/* A write is lost before any of its words, or after the last. */
	if (is_lost(module)) {
		access.place.len = 2 * draw(module, access.place.len / 2 + 1);
		unacked = true;
	}
	if (!tag->busy && magicrf_strikes(module, MAGICRF_BUSY))
		tag->busy = BUSY_READS;

	result = gen2_write(module->air, &access.place, params + MAGICRF_PLACE_LEN);
	conclude(module, &access, (torn || unacked) && result == GEN2_OK ? GEN2_SILENT : result);
	return true;
}
