/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The locator search: one block of PRESENT-128 or AES-128 under every key.
 * Neither the time nor the addresses touched depend on a key or on a match.
 */
#ifndef _KIMAP_CORE_SEARCH_H
#define _KIMAP_CORE_SEARCH_H

#include "base.h"

enum kimap_cipher { KIMAP_PRESENT, KIMAP_AES };

#define KIMAP_GROUP_WORDS 8
#define KIMAP_GROUP_LANES (64 * KIMAP_GROUP_WORDS)

/* How many groups a CPU takes at a time, when several share one query. */
#define KIMAP_STRETCH_GROUPS 32

/* One bit for each lane of a group. */
struct kimap_lanes {
	u64 word[KIMAP_GROUP_WORDS];
};

/* A PRESENT key in each lane. bit[i] holds bit i of them all; bit 0 is the lowest. */
struct kimap_group {
	struct kimap_lanes bit[128];
};

/* AES keys are not kept sliced, since a processor's AES instructions take them whole. */
struct kimap_aes_group {
	u8 last_key[KIMAP_GROUP_LANES][16];
	u8 prefix[KIMAP_GROUP_LANES][8];	/* 87 || UID */
};

/* What the groups searched so far have given. Start from zero. */
struct kimap_match {
	u32 count;
	u32 slot;	/* of the key that matched, if the count is one */
};

/* Room to work in, too large for a kernel stack. Wipe it after use. */
struct kimap_scratch {
	struct kimap_lanes room[2 * 64 + 128 + 90];
};

void kimap_group_set(struct kimap_group *group, unsigned int lane,
		     const u8 key[16]);
void kimap_group_get(const struct kimap_group *group, unsigned int lane,
		     u8 key[16]);

void kimap_aes_group_set(struct kimap_aes_group *group, unsigned int lane,
			 const u8 key[16], const u8 uid[7]);
void kimap_aes_group_get(const struct kimap_aes_group *group, unsigned int lane, u8 key[16]);
void kimap_aes_group_get_uid(const struct kimap_aes_group *group, unsigned int lane, u8 uid[7]);

/* One locator, and how its search stands. */
struct kimap_query {
	union {
		struct {
			u64 xt;
			u64 locator;
		};
		u8 block[16];	/* for AES */
	};
	struct kimap_match match;
};

/*
 * Marks in @hits each lane of @group whose key k has f(xt, k) = locator, or for AES
 * decrypts the block to the lane's prefix. It may prefetch the group @ahead. It is
 * fastest if the group and the scratch are aligned to 64 bytes. The caller of a
 * vector path makes sure that the processor has it.
 */
typedef void kimap_search_fn(const void *group, const void *ahead,
			     const struct kimap_query *query,
			     struct kimap_lanes *hits,
			     struct kimap_scratch *scratch);

/* On a struct kimap_group. */
kimap_search_fn kimap_search_generic;
kimap_search_fn kimap_search_avx2, kimap_search_avx512, kimap_search_neon;

/* On a struct kimap_aes_group. */
kimap_search_fn kimap_aes_search_generic;

/* Adds the @hits in @used lanes of a group whose lane 0 is @first_slot. */
void kimap_match_add(struct kimap_match *match, const struct kimap_lanes *hits,
		     const struct kimap_lanes *used, u32 first_slot);

static inline void kimap_match_merge(struct kimap_match *match,
				     const struct kimap_match *part)
{
	match->count += part->count;
	match->slot |= part->slot;
}

#endif /* _KIMAP_CORE_SEARCH_H */
