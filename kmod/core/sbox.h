/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef _KIMAP_CORE_SBOX_H
#define _KIMAP_CORE_SBOX_H

#include "base.h"

/*
 * PRESENT's S-box, C56B90AD3EF84712, as logic: a table look-up would leak its
 * index through the cache. bit[i] holds bit i of as many nibbles as its type
 * is wide, and is replaced by bit i of their images.
 */
#define KIMAP_DEFINE_SBOX(name, type)					\
static __always_inline void name(type bit[4])				\
{									\
	const type middle = bit[1] ^ bit[2];				\
	const type upper = bit[3] ^ (bit[2] & middle);			\
	const type choice = bit[2] ^ (upper & middle);			\
	const type flip = ~(bit[0] ^ choice);				\
	const type sum = bit[0] ^ upper ^ middle;			\
									\
	bit[1] = sum ^ (bit[0] | choice);				\
	bit[2] = upper ^ (sum | flip);					\
	bit[3] = bit[1] ^ flip;						\
	bit[0] ^= upper;						\
}

#endif /* _KIMAP_CORE_SBOX_H */
