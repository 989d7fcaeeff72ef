/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The PRESENT block cipher, in constant time. Keys are big-endian. */
#ifndef _KIMAP_CORE_PRESENT_H
#define _KIMAP_CORE_PRESENT_H

#include "base.h"

#define KIMAP_PRESENT_ROUNDS 31

u64 kimap_present80(const u8 key[10], u64 block);
u64 kimap_present128(const u8 key[16], u64 block);

#endif /* _KIMAP_CORE_PRESENT_H */
