/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* AES-128 on one block, in place and in constant time on any processor. */
#ifndef _KIMAP_CORE_AES_H
#define _KIMAP_CORE_AES_H

#include "base.h"

#define KIMAP_AES_ROUNDS 10

void kimap_aes_encrypt(const u8 key[16], u8 block[16]);
void kimap_aes_decrypt(const u8 key[16], u8 block[16]);

/* From a key to its last round key, with which decryption starts, and back. */
void kimap_aes_last_key(u8 last[16], const u8 key[16]);
void kimap_aes_first_key(u8 key[16], const u8 last[16]);

static __always_inline u32 kimap_aes_column(const u8 bytes[4])
{
	return bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (u32)bytes[3] << 24;
}

static inline u8 kimap_aes_rcon(unsigned int round)
{
	return round < 9 ? 1 << (round - 1) : 0x1b << (round - 9);
}

#endif /* _KIMAP_CORE_AES_H */
