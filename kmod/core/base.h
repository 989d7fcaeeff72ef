/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Types and constant-time primitives. The core needs nothing else from its
 * surroundings, so the same files build into a kernel, a program or a tag.
 */
#ifndef _KIMAP_CORE_BASE_H
#define _KIMAP_CORE_BASE_H

#ifdef __KERNEL__
#include <linux/compiler.h>
#include <linux/types.h>
#else
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef __UINT8_TYPE__ u8;
typedef __UINT16_TYPE__ u16;
typedef __UINT32_TYPE__ u32;
typedef __UINT64_TYPE__ u64;

/* For speed only, so a C library that lacks it does no harm. */
#ifndef __always_inline
#define __always_inline inline
#endif
#endif

u64 kimap_load64(const u8 bytes[8]);
void kimap_store64(u8 bytes[8], u64 value);

void kimap_copy(u8 *to, const u8 *from, size_t len);
void kimap_xor(u8 *to, const u8 *a, const u8 *b, size_t len);
void kimap_wipe(void *secret, size_t len);

/* A mask is 0xff for true and 0 for false, and is never branched on. */
u8 kimap_equal_mask(const u8 *a, const u8 *b, size_t len);
void kimap_copy_if(u8 mask, u8 *to, const u8 *from, size_t len);

#endif /* _KIMAP_CORE_BASE_H */
