// SPDX-License-Identifier: GPL-2.0

#include "settings.h"

#define FILE_SDM	0x40
#define FILE_FULL	0x02
#define FILE_MAC	0x01

#define SDM_UID		0x80
#define SDM_COUNTER	0x40
#define SDM_LIMIT	0x20
#define SDM_ASCII	0x01

static u32 take(struct ntag424_settings *s, const u8 *bytes, size_t len)
{
	s->len += len;
	return load_le(bytes + s->len - len, len);
}

static void take_mirror(struct ntag424_settings *s, const u8 *bytes, int mirror, u32 len)
{
	s->mirrors[mirror].at = take(s, bytes, 3);
	if (mirror != MIRROR_COUNTER || s->mirrors[mirror].at != NTAG424_COUNTER_MAX)
		s->mirrors[mirror].len = len;
}

static void decode_sdm(struct ntag424_settings *s, const u8 *bytes)
{
	const u8 options = take(s, bytes, 1);
	const u16 rights = take(s, bytes, 2);

	s->with_uid = options & SDM_UID;
	s->with_counter = options & SDM_COUNTER;
	s->with_limit = options & SDM_LIMIT;
	s->reserved |= (options & ~(SDM_UID | SDM_COUNTER | SDM_LIMIT)) != SDM_ASCII ||
		       (rights & 0xf0) != 0xf0;
	s->meta_read = rights >> 12;
	s->file_read = rights >> 8 & 0xf;
	s->counter_read = rights & 0xf;

	if (s->meta_read == NTAG424_FREE && s->with_uid)
		take_mirror(s, bytes, MIRROR_UID, 14);
	if (s->meta_read == NTAG424_FREE && s->with_counter)
		take_mirror(s, bytes, MIRROR_COUNTER, 6);
	if (s->meta_read < NTAG424_FREE)
		take_mirror(s, bytes, MIRROR_PICC_DATA, 32);
	if (s->file_read != NTAG424_NEVER) {
		s->mac_from = take(s, bytes, 3);
		take_mirror(s, bytes, MIRROR_MAC, 16);
	}
	if (s->with_limit)
		s->limit = take(s, bytes, 3);
}

void ntag424_settings_decode(struct ntag424_settings *s, const u8 bytes[NTAG424_SETTINGS_MAX])
{
	const u8 option = bytes[0];

	*s = (struct ntag424_settings){
		.len = 3,
		.reserved = option & ~(FILE_SDM | FILE_FULL | FILE_MAC),
		.read = bytes[2] >> 4,
		.write = bytes[2] & 0xf,
		.read_write = bytes[1] >> 4,
		.change = bytes[1] & 0xf,
		.sdm = option & FILE_SDM,
		.meta_read = NTAG424_NEVER,
		.file_read = NTAG424_NEVER,
		.counter_read = NTAG424_NEVER,
	};
	if (option & FILE_MAC)
		s->mode = option & FILE_FULL ? NTAG424_FULL : NTAG424_MAC;
	if (s->sdm)
		decode_sdm(s, bytes);
}

static bool mirrors_fit(const struct ntag424_mirror mirrors[MIRRORS])
{
	for (const struct ntag424_mirror *a = mirrors; a < mirrors + MIRRORS; a++) {
		if (!a->len)
			continue;
		if (a->at + a->len > NTAG424_NDEF_SIZE)
			return false;
		for (const struct ntag424_mirror *b = mirrors; b < a; b++)
			if (b->len && a->at < b->at + b->len && b->at < a->at + a->len)
				return false;
	}
	return true;
}

/* The reasons for PARAMETER_ERROR in DS tables 69 and 71. */
bool ntag424_settings_valid(const struct ntag424_settings *s)
{
	const u8 conditions[] = { s->read, s->write, s->read_write, s->change,
				  s->meta_read, s->file_read, s->counter_read };

	for (size_t i = 0; i < sizeof(conditions); i++)
		if (conditions[i] >= NTAG424_KEYS && conditions[i] < NTAG424_FREE)
			return false;
	if (s->meta_read == NTAG424_NEVER ? s->with_uid : !s->with_uid && !s->with_counter)
		return false;
	if (!s->with_counter && (s->with_limit || s->counter_read != NTAG424_NEVER))
		return false;
	return !s->reserved && s->file_read != NTAG424_FREE &&
	       s->mac_from <= s->mirrors[MIRROR_MAC].at && mirrors_fit(s->mirrors);
}
