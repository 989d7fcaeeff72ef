/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The search, for any width of word. The file that includes this defines the type
 * vec, which may alias anything, and sbox() on it.
 *
 * Two things about PRESENT shape the code. Four neighbouring S-boxes feed just
 * four in the next round, so a quarter of the state goes through two rounds
 * without leaving the registers. And two rounds turn the key register by only six
 * bits, so it is never moved: a window k slides along a longer array, and each bit
 * has one fixed place in it, in the same loop body for every pair of rounds.
 *
 *	k[64..127]	the first round's key
 *	k[3..66]	the second's, once k[1..5] and k[59..66] are updated
 *	k[6..133]	the next window
 */
#ifndef _KIMAP_CORE_SLICE_H
#define _KIMAP_CORE_SLICE_H

#include "present.h"
#include "search.h"

#define COLUMNS (sizeof(struct kimap_lanes) / sizeof(vec))

/* Bit @i of @value, in every lane. */
static __always_inline vec spread(u64 value, unsigned int i)
{
	const vec zero = { 0 };

	return zero - (value >> i & 1);
}

/*
 * Gives back @value, and lets no work move across. The compiler would otherwise
 * spread constants far ahead of their use, and keep them on a kernel stack.
 */
static __always_inline u64 fence(u64 value)
{
	__asm__ __volatile__("" : "+r"(value) : : "memory");
	return value;
}

static __always_inline void add_counter(vec *k, unsigned int round)
{
#pragma GCC unroll 16
	for (unsigned int i = 0; i < 5; i++)
		k[i] ^= spread(round, i);
}

static __always_inline void substitute_key(vec *k)
{
	sbox(k);
	sbox(k + 4);
}

/* One round on quarter @q. Bit n of @next[i] belongs to nibble 4 * i + @q. */
static __always_inline void first_round(vec next[4][4], const vec *state,
					const vec *k, unsigned int q)
{
#pragma GCC unroll 16
	for (unsigned int n = 0; n < 4; n++) {
		const unsigned int at = 16 * q + 4 * n;
		vec bit[4];

#pragma GCC unroll 16
		for (unsigned int i = 0; i < 4; i++)
			bit[i] = state[at + i] ^ k[64 + at + i];
		sbox(bit);
#pragma GCC unroll 16
		for (unsigned int i = 0; i < 4; i++)
			next[i][n] = bit[i];
	}
}

/* The second round's key, added to @bit, which is nibble @nibble. */
static __always_inline void add_second_key(vec bit[4], const vec *k,
					   unsigned int nibble)
{
#pragma GCC unroll 16
	for (unsigned int i = 0; i < 4; i++)
		bit[i] ^= k[3 + 4 * nibble + i];
}

/*
 * The two round keys overlap in k[64..66], which only quarter 0 reads in the first
 * round and only later quarters in the second. So the update comes between them.
 */
static __always_inline void two_rounds(vec *out, const vec *in, vec *k,
				       unsigned int round)
{
	add_counter(k + 1, round);
#pragma GCC unroll 16
	for (unsigned int q = 0; q < 4; q++) {
		vec next[4][4];

		first_round(next, in, k, q);
#pragma GCC unroll 16
		for (unsigned int n = 0; n < 4; n++) {
			add_second_key(next[n], k, 4 * n + q);
			sbox(next[n]);
#pragma GCC unroll 16
			for (unsigned int i = 0; i < 4; i++)
				out[16 * i + 4 * n + q] = next[n][i];
		}
		if (q == 0)
			substitute_key(k + 59);
	}

#pragma GCC unroll 16
	for (unsigned int i = 0; i < 6; i++)
		k[128 + i] = k[i];
	substitute_key(k + 126);
	add_counter(k + 68, round + 1);
}

/* Sets @hits to the lanes in which the last round and the last key give @want. */
static __always_inline void last_round(vec *hits, const vec *in, vec *k, u64 want)
{
	*hits = spread(1, 0);
	add_counter(k + 1, KIMAP_PRESENT_ROUNDS);
#pragma GCC unroll 16
	for (unsigned int q = 0; q < 4; q++) {
		vec next[4][4], differ = { 0 };

		first_round(next, in, k, q);
#pragma GCC unroll 16
		for (unsigned int n = 0; n < 4; n++) {
			want = fence(want);
			add_second_key(next[n], k, 4 * n + q);
#pragma GCC unroll 16
			for (unsigned int i = 0; i < 4; i++)
				differ |= next[n][i] ^ spread(want, 16 * n + 4 * q + i);
		}
		*hits &= ~differ;
		if (q == 0)
			substitute_key(k + 59);
	}
}

/* Called sixteen times for each column, it asks for a whole group. */
static __always_inline const struct kimap_lanes *fetch(const struct kimap_lanes *line)
{
#pragma GCC unroll 16
	for (unsigned int i = 0; i < 8 / COLUMNS; i++)
		__builtin_prefetch(line++);
	return line;
}

static __always_inline void search_sliced(const struct kimap_group *group,
					  const struct kimap_group *ahead,
					  const struct kimap_query *query,
					  struct kimap_lanes *hits,
					  struct kimap_scratch *scratch)
{
	const struct kimap_lanes *line = ahead->bit;

	for (unsigned int column = 0; column < COLUMNS; column++) {
		vec *in = (vec *)scratch, *out = in + 64, *k = out + 64, *done;
		const u64 block = fence(query->xt);

#pragma GCC unroll 16
		for (unsigned int i = 0; i < 128; i++)
			k[i] = ((const vec *)&group->bit[i])[column];
#pragma GCC unroll 16
		for (unsigned int i = 0; i < 64; i++)
			in[i] = spread(block, i);

		for (unsigned int round = 1; round < KIMAP_PRESENT_ROUNDS; round += 2) {
			line = fetch(line);
			two_rounds(out, in, k, round);
			done = out;
			out = in;
			in = done;
			k += 6;
		}
		line = fetch(line);
		last_round((vec *)hits + column, in, k, query->locator ^ block);
	}
}

#define KIMAP_DEFINE_SEARCH(name)						\
void name(const void *group, const void *ahead,					\
	  const struct kimap_query *query, struct kimap_lanes *hits,		\
	  struct kimap_scratch *scratch)					\
{										\
	search_sliced(group, ahead, query, hits, scratch);			\
}

#endif /* _KIMAP_CORE_SLICE_H */
