// SPDX-License-Identifier: GPL-2.0 OR MIT

#include "layout.h"

#define CRC32_POLYNOMIAL	0xedb88320UL
#define CHECK_LEN		4

u16 kimap_word_load(const u8 bytes[2])
{
	return (u16)bytes[0] << 8 | bytes[1];
}

void kimap_word_store(u8 bytes[2], u16 word)
{
	bytes[0] = word >> 8;
	bytes[1] = word & 0xff;
}

/* No table and no branch, since a message may hold a key. */
static u32 crc32(u32 crc, const u8 *bytes, size_t len)
{
	u8 bit;

	while (len--) {
		crc ^= *bytes++;
		for (bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (CRC32_POLYNOMIAL & -(crc & 1));
	}
	return crc;
}

static size_t padded(size_t len)
{
	return len + (len & 1);
}

/* Covers all of the message and its trailer but the check itself. */
static void compute_check(const u8 *trailer, size_t len, u8 check[CHECK_LEN])
{
	u32 crc = 0xffffffffUL;

	crc = crc32(crc, trailer - padded(len), padded(len) + KIMAP_TRAILER_AT_CHECK);
	crc = ~crc32(crc, trailer + KIMAP_TRAILER_AT_SEQUENCE, 2);
	kimap_word_store(check, crc >> 16);
	kimap_word_store(check + 2, crc & 0xffff);
}

u16 kimap_box_sequence(const u8 *end)
{
	return kimap_word_load(end - KIMAP_TRAILER_LEN + KIMAP_TRAILER_AT_SEQUENCE);
}

size_t kimap_box_seal(u8 *end, const u8 *message, size_t len, u16 sequence)
{
	u8 *trailer = end - KIMAP_TRAILER_LEN;

	if (len & 1)
		trailer[-1] = 0;
	kimap_copy(trailer - padded(len), message, len);
	kimap_word_store(trailer, len);
	kimap_word_store(trailer + KIMAP_TRAILER_AT_SEQUENCE, sequence);
	compute_check(trailer, len, trailer + KIMAP_TRAILER_AT_CHECK);
	return padded(len) + KIMAP_TRAILER_LEN;
}

u8 *kimap_box_peek(u8 *end, size_t room, size_t *len)
{
	u8 *trailer = end - KIMAP_TRAILER_LEN;

	*len = kimap_word_load(trailer);
	return *len <= room ? trailer - padded(*len) : NULL;
}

u8 *kimap_box_open(u8 *end, size_t room, size_t *len)
{
	const u8 *trailer = end - KIMAP_TRAILER_LEN;
	u8 *message = kimap_box_peek(end, room, len);
	u8 check[CHECK_LEN], whole;

	if (!message || !kimap_box_sequence(end))
		return NULL;

	compute_check(trailer, *len, check);
	whole = kimap_equal_mask(check, trailer + KIMAP_TRAILER_AT_CHECK, CHECK_LEN);
	kimap_wipe(check, sizeof(check));
	return whole ? message : NULL;
}
