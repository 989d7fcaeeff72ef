/* SPDX-License-Identifier: GPL-2.0 */
/* What an NTAG 424 DNA keeps without power, and its text in a tag's file. */
#ifndef _KIMAPSIM_NTAG424_MEMORY_H
#define _KIMAPSIM_NTAG424_MEMORY_H

#include "settings.h"

#define NTAG424_UID_LEN		7
#define NTAG424_KEY_LEN		16
#define NTAG424_SIGNATURE_LEN	56
#define NTAG424_TEXT_MAX	2048

enum ntag424_variant {
	NTAG424_STOCK,
	NTAG424_TAGTAMPER,
	NTAG424_TORN_KEY,	/* a power cut leaves half of each key, old and new */
	NTAG424_LASTING_DELAY,	/* the delay goes on with the failure counter off */
	NTAG424_VARIANTS
};

extern const char *const ntag424_variant_names[NTAG424_VARIANTS];

struct ntag424_key {
	u8 value[NTAG424_KEY_LEN];
	u8 version;
	u8 failures[2];		/* TotFailCtr */
	u8 failures_in_a_row;	/* SeqFailCtr */
	u8 delays;		/* SpentTimeCtr */
};

/* Numbers are little-endian, as on the air. */
struct ntag424_memory {
	u8 variant;
	u8 uid[NTAG424_UID_LEN];
	u8 signature[NTAG424_SIGNATURE_LEN];
	u8 random_id;
	struct ntag424_failure_counter {
		u8 on;
		u8 limit[2];
		u8 decrement[2];
	} failure_counter;
	struct ntag424_key keys[NTAG424_KEYS];
	u8 read_counter[3];
	u8 settings[NTAG424_FILES][NTAG424_SETTINGS_MAX];	/* as sent, then zeros */
	u8 files[NTAG424_FILES][NTAG424_NDEF_SIZE];
};

/* What tells one new chip from the next: its UID after the first byte, and a signature. */
#define NTAG424_SERIAL_LEN (NTAG424_UID_LEN - 1 + NTAG424_SIGNATURE_LEN)

void ntag424_manufacture(struct ntag424_memory *memory, enum ntag424_variant variant,
			 const u8 serial[NTAG424_SERIAL_LEN]);

/* Has key 0 been changed from the factory's? */
bool ntag424_has_key(const struct ntag424_memory *memory);

/* Turns @written into what is left if the power fails while it replaces @old. */
void ntag424_tear(struct ntag424_memory *written, const struct ntag424_memory *old, bool late);

size_t ntag424_format(const struct ntag424_memory *memory, char text[NTAG424_TEXT_MAX]);
bool ntag424_parse(struct ntag424_memory *memory, const char *text, size_t len);

#endif /* _KIMAPSIM_NTAG424_MEMORY_H */
