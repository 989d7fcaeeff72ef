/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Hashes built on PRESENT. Both pad with 0x80, then zeros to a whole block. */
#ifndef _KIMAP_CORE_HASH_H
#define _KIMAP_CORE_HASH_H

#include "present.h"

/* The Davies-Meyer step on PRESENT-128: f(h, m) = E_m(h) ^ h. */
u64 kimap_dm128_step(u64 h, const u8 m[16]);

void kimap_dm_present80(u8 digest[8], const u8 *message, size_t len);
void kimap_h_present128(u8 digest[16], const u8 *message, size_t len);

#endif /* _KIMAP_CORE_HASH_H */
