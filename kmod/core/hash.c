// SPDX-License-Identifier: GPL-2.0 OR MIT

#include "hash.h"

/* Takes the @size bytes at offset @at of the padded message. */
static void padded_block(u8 *block, size_t size, const u8 *message, size_t len,
			 size_t at)
{
	for (; size--; at++)
		*block++ = at < len ? message[at] : at == len ? 0x80 : 0;
}

u64 kimap_dm128_step(u64 h, const u8 m[16])
{
	return kimap_present128(m, h) ^ h;
}

void kimap_dm_present80(u8 digest[8], const u8 *message, size_t len)
{
	u8 block[10];
	u64 h = 0;
	size_t at;

	for (at = 0; at <= len; at += sizeof(block)) {
		padded_block(block, sizeof(block), message, len, at);
		h ^= kimap_present80(block, h);
	}
	kimap_store64(digest, h);
	kimap_wipe(block, sizeof(block));
}

/* Hirose's double-length form: both steps take h || block as their key. */
void kimap_h_present128(u8 digest[16], const u8 *message, size_t len)
{
	u64 g = 0, h = 0;
	u8 key[16];
	size_t at;

	for (at = 0; at <= len; at += 8) {
		kimap_store64(key, h);
		padded_block(key + 8, 8, message, len, at);
		h = kimap_dm128_step(g ^ 1, key);
		g = kimap_dm128_step(g, key);
	}
	kimap_store64(digest, g);
	kimap_store64(digest + 8, h);
	kimap_wipe(key, sizeof(key));
}
