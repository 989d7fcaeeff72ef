/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The locator search: one PRESENT-128 block under every key, bitsliced.
 * Neither the time nor the addresses touched depend on a key or on a match.
 */
#ifndef _KIMAP_CORE_SEARCH_H
#define _KIMAP_CORE_SEARCH_H

#include "base.h"

#define KIMAP_GROUP_WORDS 8
#define KIMAP_GROUP_LANES (64 * KIMAP_GROUP_WORDS)

/* One bit for each lane of a group. */
struct kimap_lanes {
	u64 word[KIMAP_GROUP_WORDS];
};

/* A key in each lane. bit[i] holds bit i of them all; bit 0 is the lowest. */
struct kimap_group {
	struct kimap_lanes bit[128];
};

/* What the groups searched so far have given. Start from zero. */
struct kimap_match {
	u32 count;
	u32 slot;	/* of the key that matched, if the count is one */
};

/* Room to work in, too large for a kernel stack. Wipe it after use. */
struct kimap_scratch {
	u64 state[2][64];
	u64 key[128];
};

void kimap_group_set(struct kimap_group *group, unsigned int lane,
		     const u8 key[16]);
void kimap_group_get(const struct kimap_group *group, unsigned int lane,
		     u8 key[16]);

/* Marks in @hits each lane whose key k has f(@xt, k) = @locator. */
void kimap_group_search(const struct kimap_group *group, u64 xt, u64 locator,
			struct kimap_lanes *hits,
			struct kimap_scratch *scratch);

/* Adds the @hits in @used lanes of a group whose lane 0 is @first_slot. */
void kimap_match_add(struct kimap_match *match, const struct kimap_lanes *hits,
		     const struct kimap_lanes *used, u32 first_slot);

#endif /* _KIMAP_CORE_SEARCH_H */
