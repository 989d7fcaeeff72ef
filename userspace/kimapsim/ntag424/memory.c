// SPDX-License-Identifier: GPL-2.0

#include <stdio.h>
#include <string.h>

#include "common/hex.h"
#include "common/macros.h"
#include "memory.h"

#define HEAD "kimapsim ntag424 1\nvariant %s\n"

const char *const ntag424_variant_names[NTAG424_VARIANTS] = {
	[NTAG424_STOCK] = "stock",
	[NTAG424_TAGTAMPER] = "tagtamper",
	[NTAG424_TORN_KEY] = "torn-key",
	[NTAG424_LASTING_DELAY] = "lasting-delay",
};

/* DS 8.2.3.2, and tables 8, 13 and 50. */
static const struct ntag424_memory factory = {
	.uid = { 0x04 },
	.failure_counter = { 1, { 1000 % 256, 1000 / 256 }, { 10 } },
	.settings = { { 0x00, 0x00, 0xe0 }, { 0x00, 0xe0, 0xee }, { 0x03, 0x30, 0x23 } },
	.files = { {
		0x00, 0x17, 0x20, 0x01, 0x00, 0x00, 0xff,
		0x04, 0x06, 0xe1, 0x04, 0x01, 0x00, 0x00, 0x00,
		0x05, 0x06, 0xe1, 0x05, 0x00, 0x80, 0x82, 0x83,
	} },
};

static const struct line {
	const char *name;
	const void *part;	/* where it lies in the factory's memory */
	size_t len;
} lines[] = {
	{ "uid ", &factory.uid, sizeof(factory.uid) },
	{ "signature ", &factory.signature, sizeof(factory.signature) },
	{ "random-id ", &factory.random_id, sizeof(factory.random_id) },
	{ "failure-counter ", &factory.failure_counter, sizeof(factory.failure_counter) },
	{ "key0 ", &factory.keys[0], sizeof(factory.keys[0]) },
	{ "key1 ", &factory.keys[1], sizeof(factory.keys[1]) },
	{ "key2 ", &factory.keys[2], sizeof(factory.keys[2]) },
	{ "key3 ", &factory.keys[3], sizeof(factory.keys[3]) },
	{ "key4 ", &factory.keys[4], sizeof(factory.keys[4]) },
	{ "read-counter ", &factory.read_counter, sizeof(factory.read_counter) },
	{ "settings1 ", &factory.settings[0], sizeof(factory.settings[0]) },
	{ "settings2 ", &factory.settings[1], sizeof(factory.settings[1]) },
	{ "settings3 ", &factory.settings[2], sizeof(factory.settings[2]) },
	{ "file1 ", &factory.files[0], NTAG424_CC_SIZE },
	{ "file2 ", &factory.files[1], NTAG424_NDEF_SIZE },
	{ "file3 ", &factory.files[2], NTAG424_OTHER_SIZE },
};

static size_t offset(const struct line *line)
{
	return (const u8 *)line->part - (const u8 *)&factory;
}

void ntag424_manufacture(struct ntag424_memory *memory, enum ntag424_variant variant,
			 const u8 serial[NTAG424_SERIAL_LEN])
{
	*memory = factory;
	memory->variant = variant;
	memcpy(memory->uid + 1, serial, NTAG424_UID_LEN - 1);
	memcpy(memory->signature, serial + NTAG424_UID_LEN - 1, NTAG424_SIGNATURE_LEN);
}

bool ntag424_has_key(const struct ntag424_memory *memory)
{
	u8 bits = 0;

	for (int i = 0; i < NTAG424_KEY_LEN; i++)
		bits |= memory->keys[0].value[i];
	return bits;
}

void ntag424_tear(struct ntag424_memory *written, const struct ntag424_memory *old, bool late)
{
	const size_t half = NTAG424_KEY_LEN / 2;

	if (old->variant == NTAG424_TORN_KEY) {
		for (int i = 0; i < NTAG424_KEYS; i++)
			memcpy(written->keys[i].value + half, old->keys[i].value + half, half);
	} else if (!late) {
		*written = *old;
	}
}

size_t ntag424_format(const struct ntag424_memory *memory, char text[NTAG424_TEXT_MAX])
{
	char *end = text + sprintf(text, HEAD, ntag424_variant_names[memory->variant]);

	for (const struct line *line = lines; line < lines + ARRAY_SIZE(lines); line++) {
		end = stpcpy(end, line->name);
		end = hex_encode(end, (const u8 *)memory + offset(line), line->len) + 2 * line->len;
		*end++ = '\n';
	}
	return end - text;
}

static bool skip(const char **text, const char *end, const char *words)
{
	const size_t len = strlen(words);

	if ((size_t)(end - *text) < len || memcmp(*text, words, len))
		return false;
	*text += len;
	return true;
}

bool ntag424_parse(struct ntag424_memory *memory, const char *text, size_t len)
{
	const char *end = text + len;
	struct ntag424_settings settings;
	char head[64];

	for (*memory = factory; ; memory->variant++) {
		if (memory->variant == NTAG424_VARIANTS)
			return false;
		snprintf(head, sizeof(head), HEAD, ntag424_variant_names[memory->variant]);
		if (skip(&text, end, head))
			break;
	}
	for (const struct line *line = lines; line < lines + ARRAY_SIZE(lines); line++) {
		if (!skip(&text, end, line->name) || (size_t)(end - text) < 2 * line->len ||
		    !hex_decode((u8 *)memory + offset(line), text, line->len))
			return false;
		text += 2 * line->len;
		if (!skip(&text, end, "\n"))
			return false;
	}
	for (int file = 0; file < NTAG424_FILES; file++) {
		ntag424_settings_decode(&settings, memory->settings[file]);
		if (!ntag424_settings_valid(&settings) || (settings.sdm && file != NTAG424_NDEF))
			return false;
	}
	return text == end;
}
