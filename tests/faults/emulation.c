// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/macros.h"
#include "core/apdu.h"
#include "emulation.h"

static const u8 factory_key[NTAG424_KEY_LEN];
static const u8 mirroring[NTAG424_SETTINGS_MAX] = {
	0x40, 0x00, 0xe0, 0x81, 0xff, 0x00, 0x20, 0, 0, 0x20, 0, 0, 0x40, 0, 0,
};

static bool core_random(struct kimap_tag *core, u8 *bytes, size_t len)
{
	emulation_random(bytes, len);
	return true;
}

static bool core_store(struct kimap_tag *core, const u8 *key, size_t len)
{
	struct emulation *tag = container_of(core, struct emulation, core);

	tag->torn = tag->tear && memcmp(tag->key, key, len);
	if (tag->tear != TEAR_EARLY) {
		memcpy(tag->key, key, len);
		tag->keyed = true;
	}
	return !tag->tear;
}

static void chip_random(struct ntag424 *chip, u8 *bytes, size_t len)
{
	emulation_random(bytes, len);
}

void emulation_power_up(struct emulation *tag)
{
	static const struct kimap_tag_port port = { core_random, core_store };

	if (tag->suite == KIMAP_SUITE_NTAG424)
		tag->chip = (struct ntag424){ .random = chip_random };
	else
		kimap_tag_init(&tag->core, kimap_suite_find(tag->suite), &port,
			       tag->keyed ? tag->key : NULL);
}

void emulation_set_key(struct emulation *tag, const u8 *key)
{
	tag->keyed = true;
	memcpy(tag->key, key, kimap_suite_by_id(tag->suite)->key_len);
	memcpy(tag->memory.keys[0].value, tag->key, NTAG424_KEY_LEN);
	emulation_power_up(tag);
}

static void make_chip(struct ntag424_memory *memory, bool enrolled)
{
	u8 serial[NTAG424_SERIAL_LEN];

	emulation_random(serial, sizeof(serial));
	ntag424_manufacture(memory, NTAG424_STOCK, serial);
	if (!enrolled)
		return;

	memory->random_id = true;
	memory->failure_counter.on = false;
	memcpy(memory->settings[NTAG424_NDEF], mirroring, sizeof(mirroring));
	emulation_random(memory->keys[1].value, NTAG424_KEY_LEN);
	for (int i = 2; i < NTAG424_KEYS; i++)
		memory->keys[i] = memory->keys[1];
}

void emulation_make(struct emulation *tag, enum kimap_suite_id suite, const u8 *key)
{
	*tag = (struct emulation){ .suite = suite };
	if (suite == KIMAP_SUITE_NTAG424)
		make_chip(&tag->memory, key);
	if (key)
		emulation_set_key(tag, key);
	else
		emulation_power_up(tag);
}

static size_t chip_command(struct emulation *tag, const u8 *command, size_t len, u8 *answer)
{
	const struct ntag424_memory old = tag->memory;

	len = ntag424_command(&tag->chip, &tag->memory, command, len, answer);
	if (tag->tear && memcmp(&old, &tag->memory, sizeof(old))) {
		tag->torn = tag->chip.wrote_key;
		ntag424_tear(&tag->memory, &old, tag->tear == TEAR_LATE);
		len = 0;
	}
	tag->keyed = ntag424_has_key(&tag->memory);
	memcpy(tag->key, tag->memory.keys[0].value, NTAG424_KEY_LEN);
	return len;
}

size_t emulation_command(struct emulation *tag, const u8 *command, size_t len,
			 u8 answer[EMULATION_ANSWER_MAX])
{
	tag->torn = false;
	len = tag->suite == KIMAP_SUITE_NTAG424 ? chip_command(tag, command, len, answer) :
						  kimap_tag_apdu(&tag->core, command, len, answer);
	if (!len)
		emulation_power_up(tag);
	tag->tear = TEAR_NONE;
	return len;
}

static int count_keys(const struct ntag424_memory *memory, const u8 *value)
{
	int count = 0;

	for (int i = 0; i < NTAG424_KEYS; i++)
		count += !memcmp(memory->keys[i].value, value, NTAG424_KEY_LEN);
	return count;
}

bool emulation_is_enrolled(const struct emulation *tag)
{
	const struct ntag424_memory *memory = &tag->memory;

	return !count_keys(memory, factory_key) &&
	       count_keys(memory, memory->keys[1].value) == NTAG424_KEYS - 1 &&
	       !memcmp(memory->settings[NTAG424_NDEF], mirroring, sizeof(mirroring));
}

bool emulation_is_released(const struct emulation *tag)
{
	static const u8 serial[NTAG424_SERIAL_LEN];
	struct ntag424_memory new;

	ntag424_manufacture(&new, NTAG424_STOCK, serial);
	return count_keys(&tag->memory, factory_key) == NTAG424_KEYS &&
	       !memcmp(tag->memory.settings, new.settings, sizeof(new.settings)) &&
	       tag->memory.failure_counter.on;
}
