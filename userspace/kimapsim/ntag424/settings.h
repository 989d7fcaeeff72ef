/* SPDX-License-Identifier: GPL-2.0 */
/* A file's mode, access rights and mirrors (DS 10.7.1). Pure functions. */
#ifndef _KIMAPSIM_NTAG424_SETTINGS_H
#define _KIMAPSIM_NTAG424_SETTINGS_H

#include "core/base.h"

#define NTAG424_KEYS		5
#define NTAG424_SETTINGS_MAX	27

/* Files are counted from 0 here, and from 1 on the air. */
#define NTAG424_FILES		3
#define NTAG424_NDEF		1
#define NTAG424_CC_SIZE		32
#define NTAG424_NDEF_SIZE	256
#define NTAG424_OTHER_SIZE	128

/* An access condition is one of these, or a key's number. */
#define NTAG424_FREE		0xe
#define NTAG424_NEVER		0xf

#define NTAG424_COUNTER_MAX	0xffffff

enum ntag424_mode { NTAG424_PLAIN, NTAG424_MAC, NTAG424_FULL };

enum { MIRROR_UID, MIRROR_COUNTER, MIRROR_PICC_DATA, MIRROR_MAC, MIRRORS };

struct ntag424_settings {
	size_t len;		/* of the bytes that say all this */
	bool reserved;		/* they have a value that is reserved, or not emulated */
	enum ntag424_mode mode;
	u8 read, write, read_write, change;

	/* Secure dynamic messaging. */
	bool sdm, with_uid, with_counter, with_limit;
	u8 meta_read, file_read, counter_read;
	struct ntag424_mirror {
		u32 at, len;	/* in characters; len is 0 if there is none */
	} mirrors[MIRRORS];
	u32 mac_from, limit;
};

void ntag424_settings_decode(struct ntag424_settings *settings,
			     const u8 bytes[NTAG424_SETTINGS_MAX]);
bool ntag424_settings_valid(const struct ntag424_settings *settings);

static inline u32 load_le(const u8 *bytes, size_t len)
{
	u32 value = 0;

	while (len--)
		value = value << 8 | bytes[len];
	return value;
}

static inline void store_le(u8 *bytes, size_t len, u32 value)
{
	for (; len--; value >>= 8)
		*bytes++ = value;
}

#endif /* _KIMAPSIM_NTAG424_SETTINGS_H */
