// SPDX-License-Identifier: GPL-2.0 OR MIT

#include "present.h"
#include "sbox.h"
#include "search.h"

KIMAP_DEFINE_SBOX(sbox64, u64)

void kimap_group_set(struct kimap_group *group, unsigned int lane,
		     const u8 key[16])
{
	const unsigned int shift = lane % 64;
	unsigned int i;

	for (i = 0; i < 128; i++) {
		u64 *word = &group->bit[i].word[lane / 64];
		const u64 bit = key[15 - i / 8] >> i % 8 & 1;

		*word = (*word & ~(1ULL << shift)) | bit << shift;
	}
}

void kimap_group_get(const struct kimap_group *group, unsigned int lane,
		     u8 key[16])
{
	unsigned int i;

	kimap_wipe(key, 16);
	for (i = 0; i < 128; i++) {
		const u8 bit = group->bit[i].word[lane / 64] >> lane % 64 & 1;

		key[15 - i / 8] |= bit << i % 8;
	}
}

/* Bit @i of @value, in every lane. */
static u64 spread(u64 value, unsigned int i)
{
	return -(value >> i & 1);
}

/* The key register stays where it is: @origin is the place of its bit 0. */
static u64 *key_bit(u64 key[128], unsigned int origin, unsigned int i)
{
	return &key[(origin + i) % 128];
}

static void next_round_key(u64 key[128], unsigned int origin,
			   unsigned int round)
{
	unsigned int at, i;
	u64 bit[4];

	for (at = 120; at < 128; at += 4) {
		for (i = 0; i < 4; i++)
			bit[i] = *key_bit(key, origin, at + i);
		sbox64(bit);
		for (i = 0; i < 4; i++)
			*key_bit(key, origin, at + i) = bit[i];
	}
	for (i = 0; i < 5; i++)
		*key_bit(key, origin, 62 + i) ^= spread(round, i);
}

/* Returns the lanes in which scratch->key encrypts @block to @want. */
static u64 search_word(u64 block, u64 want, struct kimap_scratch *scratch)
{
	unsigned int origin = 0, round, n, i;
	u64 *key = scratch->key, differ = 0;

	for (i = 0; i < 64; i++)
		scratch->state[1][i] = spread(block, i);

	for (round = 1; round <= KIMAP_PRESENT_ROUNDS; round++) {
		const u64 *in = scratch->state[round % 2];
		u64 *out = scratch->state[1 - round % 2];

		for (n = 0; n < 16; n++) {
			u64 bit[4];

			for (i = 0; i < 4; i++)
				bit[i] = in[4 * n + i] ^
					 *key_bit(key, origin, 64 + 4 * n + i);
			sbox64(bit);
			for (i = 0; i < 4; i++)
				out[16 * i + n] = bit[i];
		}
		origin += 128 - 61;
		next_round_key(key, origin, round);
	}

	for (i = 0; i < 64; i++)
		differ |= scratch->state[0][i] ^ *key_bit(key, origin, 64 + i) ^
			  spread(want, i);
	return ~differ;
}

void kimap_group_search(const struct kimap_group *group, u64 xt, u64 locator,
			struct kimap_lanes *hits, struct kimap_scratch *scratch)
{
	unsigned int w, i;

	for (w = 0; w < KIMAP_GROUP_WORDS; w++) {
		for (i = 0; i < 128; i++)
			scratch->key[i] = group->bit[i].word[w];
		hits->word[w] = search_word(xt, locator ^ xt, scratch);
	}
}

/* All ones if any bit of @x is set. */
static u32 any(u64 x)
{
	u32 mask = -(u32)((x | -x) >> 63);

	__asm__("" : "+r"(mask));
	return mask;
}

void kimap_match_add(struct kimap_match *match, const struct kimap_lanes *hits,
		     const struct kimap_lanes *used, u32 first_slot)
{
	/* The lanes whose number has bit 0 set, bit 1 set, and so on. */
	static const u64 lanes_with_bit[] = {
		0xaaaaaaaaaaaaaaaaULL, 0xccccccccccccccccULL,
		0xf0f0f0f0f0f0f0f0ULL, 0xff00ff00ff00ff00ULL,
		0xffff0000ffff0000ULL, 0xffffffff00000000ULL,
	};
	unsigned int w, i;
	u64 lanes = 0;

	for (w = 0; w < KIMAP_GROUP_WORDS; w++) {
		const u64 hit = hits->word[w] & used->word[w];

		/* Two or more in a word count as two: more than one anyway. */
		match->count += (any(hit) & 1) + (any(hit & (hit - 1)) & 1);
		match->slot |= any(hit) & (first_slot + 64 * w);
		lanes |= hit;
	}
	for (i = 0; i < 6; i++)
		match->slot |= any(lanes & lanes_with_bit[i]) & 1U << i;
}
