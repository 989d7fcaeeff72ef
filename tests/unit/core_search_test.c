// SPDX-License-Identifier: GPL-2.0
/* The bitsliced search against the plain cipher, on every path that can run here. */

#include <err.h>
#include <kselftest_harness.h>

#include "core/hash.h"
#include "core/search.h"
#include "lib/search_paths.h"
#include "lib/vectors.h"

#define GROUPS	2
#define SLOTS	(GROUPS * KIMAP_GROUP_LANES)

static struct kimap_group groups[GROUPS];
static struct kimap_lanes used[GROUPS];
static u8 keys[SLOTS][16];

static void mark(struct kimap_lanes *lanes, unsigned int lane, bool on)
{
	lanes->word[lane / 64] &= ~(1ULL << lane % 64);
	lanes->word[lane / 64] |= (u64)on << lane % 64;
}

static void set_used(unsigned int slot, bool on)
{
	mark(&used[slot / KIMAP_GROUP_LANES], slot % KIMAP_GROUP_LANES, on);
}

static void put(unsigned int slot, const u8 key[16])
{
	kimap_group_set(&groups[slot / KIMAP_GROUP_LANES],
			slot % KIMAP_GROUP_LANES, key);
	memmove(keys[slot], key, 16);
	set_used(slot, true);
}

static struct kimap_lanes search_group(const struct kimap_group *group,
				       const struct kimap_query *query)
{
	static struct kimap_scratch scratch;
	struct kimap_lanes hits[PATHS_MAX];
	struct search_path paths[PATHS_MAX];
	const size_t count = usable_paths(paths);

	for (size_t i = 0; i < count; i++) {
		/* Neither may need to start clean. */
		memset(&scratch, 0xa5, sizeof(scratch));
		memset(&hits[i], 0xa5, sizeof(hits[i]));
		paths[i].search(group, group, query, &hits[i], &scratch);
		if (memcmp(&hits[i], &hits[0], sizeof(hits[0])))
			errx(1, "%s and %s differ", paths[i].name, paths[0].name);
	}
	return hits[0];
}

/* Each group is a share of its own, as it could be on another CPU. */
static struct kimap_match search(u64 xt, u64 locator)
{
	struct kimap_match match = { 0 };

	for (unsigned int i = 0; i < GROUPS; i++) {
		struct kimap_query query = { .xt = xt, .locator = locator };
		const struct kimap_lanes hits = search_group(&groups[i], &query);

		kimap_match_add(&query.match, &hits, &used[i], i * KIMAP_GROUP_LANES);
		kimap_match_merge(&match, &query.match);
	}
	return match;
}

static struct kimap_match find(const u8 key[16])
{
	static u64 xt;

	xt += 0x9e3779b97f4a7c15ULL;
	return search(xt, kimap_dm128_step(xt, key));
}

FIXTURE(search)
{
};

FIXTURE_SETUP(search)
{
	for (unsigned int slot = 0; slot < SLOTS; slot++) {
		u8 key[16] = { 0 };

		kimap_store64(key, kimap_present128(key, slot));
		kimap_store64(key + 8, kimap_present128(key, slot));
		put(slot, key);
	}
}

FIXTURE_TEARDOWN(search)
{
}

TEST_F(search, set_changes_one_lane_and_get_reads_it)
{
	u8 key[16];

	for (unsigned int slot = 0; slot < SLOTS; slot += 3) {
		for (unsigned int i = 0; i < 16; i++)
			key[i] = ~keys[slot][i];
		put(slot, key);
	}
	for (unsigned int slot = 0; slot < SLOTS; slot++) {
		kimap_group_get(&groups[slot / KIMAP_GROUP_LANES],
				slot % KIMAP_GROUP_LANES, key);
		ASSERT_EQ(0, memcmp(key, keys[slot], 16))
			TH_LOG("slot %u", slot);
	}
}

TEST_F_TIMEOUT(search, every_lane, 300)
{
	for (unsigned int slot = 0; slot < SLOTS; slot++) {
		const struct kimap_match match = find(keys[slot]);

		ASSERT_EQ(1, match.count);
		ASSERT_EQ(slot, match.slot);
	}
}

TEST_F(search, tables_that_shrink_past_each_lane_boundary)
{
	for (unsigned int size = SLOTS - 1; size > 0; size--) {
		set_used(size, false);
		if ((size + 1) % 64 > 2)
			continue;
		ASSERT_EQ(0, find(keys[size]).count);
		ASSERT_EQ(1, find(keys[size - 1]).count);
		ASSERT_EQ(size - 1, find(keys[size - 1]).slot);
	}
}

TEST_F(search, known_locators)
{
	static struct exchange_vector rows[VECTORS_MAX];
	const size_t count = vectors_exchange(rows, 3);
	struct search_path paths[PATHS_MAX];

	for (size_t i = 0; i < usable_paths(paths); i++)
		TH_LOG("on %s", paths[i].name);

	for (size_t i = 0; i < count; i++) {
		const unsigned int slot = i * 333 % SLOTS;
		struct kimap_match match;

		put(slot, rows[i].key.data);
		match = search(kimap_load64(rows[i].xt.data),
			       kimap_load64(rows[i].locator.data));
		EXPECT_EQ(1, match.count);
		EXPECT_EQ(slot, match.slot);
	}
}

TEST_F(search, a_near_miss_is_no_match)
{
	const u64 locator = kimap_dm128_step(7, keys[70]);

	ASSERT_EQ(1, search(7, locator).count);
	for (unsigned int bit = 0; bit < 64; bit++)
		EXPECT_EQ(0, search(7, locator ^ 1ULL << bit).count);
	for (unsigned int bit = 0; bit < 128; bit++) {
		const struct bytes key = bytes_flip(bytes_of(keys[70], 16), bit);

		EXPECT_EQ(0, find(key.data).count);
	}
}

TEST_F(search, duplicates_count_as_more_than_one)
{
	/* In the same word, the next one, the same group and the next one. */
	static const unsigned int twins[] = {
		0, 63, 64 + 5, KIMAP_GROUP_LANES - 1, KIMAP_GROUP_LANES + 5,
	};

	for (size_t i = 0; i < ARRAY_SIZE(twins); i++) {
		put(twins[i], keys[5]);
		EXPECT_LT(1, find(keys[5]).count);
		set_used(twins[i], false);
	}
	for (unsigned int slot = 0; slot < SLOTS; slot++)
		put(slot, keys[5]);
	EXPECT_LT(1, find(keys[5]).count);
}

TEST_F(search, an_unused_twin_does_not_disturb_the_slot)
{
	static const unsigned int twins[] = { 63, 64, SLOTS - 1 };
	struct kimap_match match;

	for (size_t i = 0; i < ARRAY_SIZE(twins); i++) {
		put(twins[i], keys[2]);
		set_used(twins[i], false);
	}
	match = find(keys[2]);
	EXPECT_EQ(1, match.count);
	EXPECT_EQ(2, match.slot);
}

TEST(empty_lanes_do_not_pass_for_the_zero_key)
{
	static const u8 zero[16];
	struct kimap_match match;

	EXPECT_EQ(0, find(zero).count);
	put(77, zero);
	match = find(zero);
	EXPECT_EQ(1, match.count);
	EXPECT_EQ(77, match.slot);
}

TEST(slots_far_into_a_large_table)
{
	const u32 first = (1U << 25) - KIMAP_GROUP_LANES;
	struct kimap_lanes hits = { 0 };
	struct kimap_match match = { 0 };

	mark(&hits, KIMAP_GROUP_LANES - 2, true);
	kimap_match_add(&match, &hits, &hits, first);
	EXPECT_EQ(1, match.count);
	EXPECT_EQ((1U << 25) - 2, match.slot);
}

TEST_HARNESS_MAIN
