/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The AES search, for any width of word. The file that includes this defines the
 * type vec, which may alias anything. A state or a key is 128 of them: bit i of
 * byte n is at 8 * n + i. The key schedule runs backwards beside the rounds.
 */
#ifndef _KIMAP_CORE_AES_SLICE_H
#define _KIMAP_CORE_AES_SLICE_H

#include "aes.h"
#include "aes_sbox.h"
#include "search.h"

#define WORDS (sizeof(vec) / sizeof(u64))

/* Bit @i of @value, in every lane. */
static __always_inline vec spread(u64 value, unsigned int i)
{
	const vec zero = { 0 };

	return zero - (value >> i & 1);
}

/* Three of a transposition's six steps, on eight rows that are @gap apart. */
static __always_inline void swap_bits(vec *rows, unsigned int gap)
{
	vec row[8];

#pragma GCC unroll 8
	for (unsigned int i = 0; i < 8; i++)
		row[i] = rows[gap * i];
#pragma GCC unroll 8
	for (unsigned int step = 1; step < 8; step *= 2) {
		const unsigned int shift = gap * step;
		const u64 low = ~0ULL / ((1ULL << shift) + 1);

#pragma GCC unroll 8
		for (unsigned int i = 0; i < 8; i++) {
			const vec differ = (row[i] >> shift ^ row[i | step]) & low;

			if (i & step)
				continue;
			row[i] ^= differ << shift;
			row[i | step] ^= differ;
		}
	}
#pragma GCC unroll 8
	for (unsigned int i = 0; i < 8; i++)
		rows[gap * i] = row[i];
}

/* Slices eight bytes of each lane. The lanes are @stride bytes apart. */
static void slice(vec bit[64], const u8 *bytes, size_t stride)
{
	for (unsigned int lane = 0; lane < 64 * WORDS; lane++) {
		const u8 *b = bytes + lane * stride;

		((u64 *)&bit[lane % 64])[lane / 64] = kimap_aes_column(b) |
						      (u64)kimap_aes_column(b + 4) << 32;
	}
	for (unsigned int i = 0; i < 8; i++)
		swap_bits(bit + i, 8);
	for (unsigned int i = 0; i < 8; i++)
		swap_bits(bit + 8 * i, 1);
}

static void key_out_of(vec k[128], unsigned int round)
{
#pragma GCC unroll 8
	for (unsigned int i = 0; i < 32; i++) {
		k[96 + i] ^= k[64 + i];
		k[64 + i] ^= k[32 + i];
		k[32 + i] ^= k[i];
	}
	for (unsigned int row = 0; row < 4; row++) {
		vec bit[8];

#pragma GCC unroll 8
		for (unsigned int i = 0; i < 8; i++)
			bit[i] = k[96 + (row + 1) % 4 * 8 + i];
		sbox(bit);
#pragma GCC unroll 8
		for (unsigned int i = 0; i < 8; i++)
			k[8 * row + i] ^= bit[i];
	}
	for (unsigned int i = 0; i < 8; i++)
		k[i] ^= spread(kimap_aes_rcon(round), i);
}

/* InvShiftRows, InvSubBytes and AddRoundKey, for the first @bytes of @out. */
static void unsubstitute(vec *out, const vec *in, const vec *k, unsigned int bytes)
{
	for (unsigned int n = 0; n < bytes; n++) {
		vec bit[8];

#pragma GCC unroll 8
		for (unsigned int i = 0; i < 8; i++)
			bit[i] = in[13 * n % 16 * 8 + i];
		inverse_sbox(bit);
#pragma GCC unroll 8
		for (unsigned int i = 0; i < 8; i++)
			out[8 * n + i] = bit[i] ^ k[8 * n + i];
	}
}

static __always_inline void xtime(vec bit[8])
{
	const vec top = bit[7];

#pragma GCC unroll 8
	for (unsigned int i = 7; i; i--)
		bit[i] = 0x1b >> i & 1 ? bit[i - 1] ^ top : bit[i - 1];
	bit[0] = top;
}

/* Two rows of a multiplication by 4x^2 + 5, which turns MixColumns into its inverse. */
static __always_inline void premix(vec row[8], vec opposite[8])
{
	vec bit[8];

#pragma GCC unroll 8
	for (unsigned int i = 0; i < 8; i++)
		bit[i] = row[i] ^ opposite[i];
	xtime(bit);
	xtime(bit);
#pragma GCC unroll 8
	for (unsigned int i = 0; i < 8; i++) {
		row[i] ^= bit[i];
		opposite[i] ^= bit[i];
	}
}

/* A bit at a time, so that little need stay in registers: xtime() is the carry. */
static __always_inline void mix_column(vec *__restrict out, const vec *__restrict in)
{
	vec top[4], carry[4];

#pragma GCC unroll 8
	for (unsigned int row = 0; row < 4; row++) {
		top[row] = in[8 * row + 7] ^ in[(8 * row + 15) % 32];
		carry[row] = top[row];
	}
#pragma GCC unroll 8
	for (unsigned int i = 0; i < 8; i++) {
		vec pair[4];

#pragma GCC unroll 8
		for (unsigned int row = 0; row < 4; row++)
			pair[row] = in[8 * row + i] ^ in[(8 * row + 8) % 32 + i];
#pragma GCC unroll 8
		for (unsigned int row = 0; row < 4; row++) {
			out[8 * row + i] = carry[row] ^ in[(8 * row + 8) % 32 + i] ^
					   pair[(row + 2) % 4];
			carry[row] = 0x1b >> (i + 1) & 1 ? pair[row] ^ top[row] : pair[row];
		}
	}
}

/* InvMixColumns. It spoils @in. */
static void unmix(vec out[128], vec in[128])
{
	for (unsigned int at = 0; at < 128; at += 32) {
		premix(in + at, in + at + 16);
		premix(in + at + 8, in + at + 24);
	}
	for (unsigned int at = 0; at < 128; at += 32)
		mix_column(out + at, in + at);
}

static __always_inline void search_sliced(const struct kimap_aes_group *group,
					  const struct kimap_query *query,
					  struct kimap_lanes *hits,
					  struct kimap_scratch *scratch)
{
	vec *state = (vec *)scratch, *next = state + 128, *k = next + 128;

	for (unsigned int lane = 0; lane < KIMAP_GROUP_LANES; lane += 64 * WORDS) {
		const u8 *keys = (const u8 *)&group->last_key + 16 * lane;
		vec differ = { 0 };

		slice(k, keys, 16);
		slice(k + 64, keys + 8, 16);
		for (unsigned int i = 0; i < 128; i++)
			state[i] = k[i] ^ spread(query->block[i / 8], i % 8);

		for (unsigned int round = KIMAP_AES_ROUNDS; round > 1; round--) {
			key_out_of(k, round);
			unsubstitute(next, state, k, 16);
			unmix(state, next);
		}
		key_out_of(k, 1);
		unsubstitute(next, state, k, 8);

		slice(state, (const u8 *)&group->prefix + 8 * lane, 8);
		for (unsigned int i = 0; i < 64; i++)
			differ |= next[i] ^ state[i];
		*(vec *)&hits->word[lane / 64] = ~differ;
	}
}

#endif /* _KIMAP_CORE_AES_SLICE_H */
