// SPDX-License-Identifier: GPL-2.0
/*
 * The swap-or-not shuffle. Each round pairs the numbers off at random, and a
 * coin decides for each pair whether its two change places.
 */

#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/random.h>

#include "shuffle.h"

/* Several times the 18 bits of the largest broadcast. */
#define ROUNDS 128

void kimap_shuffle_init(struct kimap_shuffle *shuffle, u32 size)
{
	get_random_bytes(&shuffle->key, sizeof(shuffle->key));
	shuffle->size = size;
}

u32 kimap_shuffle_at(const struct kimap_shuffle *shuffle, u32 position)
{
	const u32 size = shuffle->size;
	u32 round, sum, partner, swap;

	for (round = 0; round < ROUNDS; round++) {
		sum = mul_u64_u32_shr(siphash_1u32(round, &shuffle->key), size, 32) >> 32;
		partner = sum - position;
		partner += size & -(partner >> 31);
		swap = siphash_2u32(round, max(position, partner), &shuffle->key) & 1;
		position ^= (position ^ partner) & -swap;
	}
	return position;
}
