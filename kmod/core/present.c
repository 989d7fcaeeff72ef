// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The suites change the key with every block, so round keys are computed as
 * they are needed and never stored.
 */

#include "present.h"
#include "sbox.h"

KIMAP_DEFINE_SBOX(sbox16, u16)

/* Exchanges the bits under @mask with those @distance above them. */
static u64 swap_bits(u64 x, u64 mask, int distance)
{
	const u64 differ = (x ^ x >> distance) & mask;

	return x ^ differ ^ differ << distance;
}

/*
 * The permutation sends bit i of nibble n to bit n of quarter i. Done first,
 * it lines the nibbles up for sixteen S-boxes at once.
 */
static u64 substitute_and_permute(u64 x)
{
	u16 bit[4];

	x = swap_bits(x, 0x0a0a0a0a0a0a0a0aULL, 3);
	x = swap_bits(x, 0x00cc00cc00cc00ccULL, 6);
	x = swap_bits(x, 0x0000f0f00000f0f0ULL, 12);
	x = swap_bits(x, 0x00000000ff00ff00ULL, 24);

	bit[0] = x;
	bit[1] = x >> 16;
	bit[2] = x >> 32;
	bit[3] = x >> 48;
	sbox16(bit);
	return (u64)bit[3] << 48 | (u64)bit[2] << 32 | (u64)bit[1] << 16 |
	       bit[0];
}

/* Substitutes the nibbles of the top byte whose lowest bits are in @which. */
static u64 substitute_top(u64 x, u8 which)
{
	const u8 top = x >> 56;
	u16 bit[4] = { top, top >> 1, top >> 2, top >> 3 };
	u8 image;

	sbox16(bit);
	image = (bit[0] & which) | (bit[1] & which) << 1 |
		(bit[2] & which) << 2 | (bit[3] & which) << 3;
	return x ^ (u64)((top & which * 15) ^ image) << 56;
}

u64 kimap_present80(const u8 key[10], u64 block)
{
	u16 low = (u16)key[8] << 8 | key[9];
	u64 high = kimap_load64(key);
	unsigned int round;

	for (round = 1; round <= KIMAP_PRESENT_ROUNDS; round++) {
		const u64 rotated = high << 61 | (u64)low << 45 | high >> 19;

		block = substitute_and_permute(block ^ high);
		low = high >> 3 ^ round << 15;
		high = substitute_top(rotated, 0x10) ^ round >> 1;
	}
	return block ^ high;
}

u64 kimap_present128(const u8 key[16], u64 block)
{
	u64 high = kimap_load64(key), low = kimap_load64(key + 8);
	unsigned int round;

	for (round = 1; round <= KIMAP_PRESENT_ROUNDS; round++) {
		const u64 rotated = high << 61 | low >> 3;

		block = substitute_and_permute(block ^ high);
		low = (low << 61 | high >> 3) ^ (u64)round << 62;
		high = substitute_top(rotated, 0x11) ^ round >> 2;
	}
	return block ^ high;
}
