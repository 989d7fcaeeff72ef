// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Keys into groups and out again, and the tally of a search. */

#include "search.h"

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
