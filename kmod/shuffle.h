/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A secret random order of the numbers below a size. It takes constant space,
 * so open broadcasts cannot use up the kernel's memory.
 */
#ifndef _KIMAP_SHUFFLE_H
#define _KIMAP_SHUFFLE_H

#include <linux/siphash.h>

struct kimap_shuffle {
	siphash_key_t key;
	u32 size;
};

void kimap_shuffle_init(struct kimap_shuffle *shuffle, u32 size);

/* The number at @position, which is below the size. */
u32 kimap_shuffle_at(const struct kimap_shuffle *shuffle, u32 position);

#endif /* _KIMAP_SHUFFLE_H */
