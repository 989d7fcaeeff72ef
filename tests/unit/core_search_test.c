// SPDX-License-Identifier: GPL-2.0
/* The bitsliced searches against the plain ciphers, on every path that can run here. */

#include <err.h>
#include <kselftest_harness.h>

#include "core/aes.h"
#include "core/hash.h"
#include "core/search.h"
#include "lib/search_paths.h"
#include "lib/vectors.h"

#define GROUPS	2
#define SLOTS	(GROUPS * KIMAP_GROUP_LANES)

static enum kimap_cipher cipher;
static struct kimap_group groups[GROUPS];
static struct kimap_aes_group aes_groups[GROUPS];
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

static void put_with_uid(unsigned int slot, const u8 key[16], const u8 *uid)
{
	const unsigned int group = slot / KIMAP_GROUP_LANES, lane = slot % KIMAP_GROUP_LANES;

	if (cipher == KIMAP_AES)
		kimap_aes_group_set(&aes_groups[group], lane, key, uid);
	else
		kimap_group_set(&groups[group], lane, key);
	memmove(keys[slot], key, 16);
	set_used(slot, true);
}

/* Unless a test says otherwise, a tag's UID is the start of its key. */
static void put(unsigned int slot, const u8 key[16])
{
	put_with_uid(slot, key, key);
}

static struct kimap_lanes search_group(const void *group, const struct kimap_query *query)
{
	static struct kimap_scratch scratch;
	struct kimap_lanes hits[PATHS_MAX];
	struct search_path paths[PATHS_MAX];
	const size_t count = usable_paths(cipher, paths);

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
static struct kimap_match search(struct kimap_query query)
{
	struct kimap_match match = { 0 };

	for (unsigned int i = 0; i < GROUPS; i++) {
		const void *group = cipher == KIMAP_AES ? (void *)&aes_groups[i] : &groups[i];
		const struct kimap_lanes hits = search_group(group, &query);

		query.match = (struct kimap_match){ 0 };
		kimap_match_add(&query.match, &hits, &used[i], i * KIMAP_GROUP_LANES);
		kimap_match_merge(&match, &query.match);
	}
	return match;
}

/* The query of a tag, with the bits of @error wrong in the 64 that are compared. */
static struct kimap_query query_of(const u8 key[16], const u8 *uid, u64 error)
{
	struct kimap_query query = { .block = { 0x87 } };
	static u64 nonce;

	nonce += 0x9e3779b97f4a7c15ULL;
	if (cipher == KIMAP_AES) {
		memcpy(query.block + 1, uid, 7);
		kimap_store64(query.block, kimap_load64(query.block) ^ error);
		kimap_store64(query.block + 8, nonce);
		kimap_aes_encrypt(key, query.block);
	} else {
		query.xt = nonce;
		query.locator = kimap_dm128_step(nonce, key) ^ error;
	}
	return query;
}

static struct kimap_match find(const u8 key[16])
{
	return search(query_of(key, key, 0));
}

FIXTURE(search)
{
};

FIXTURE_VARIANT(search)
{
	enum kimap_cipher cipher;
};

FIXTURE_VARIANT_ADD(search, present) { KIMAP_PRESENT };
FIXTURE_VARIANT_ADD(search, aes) { KIMAP_AES };

FIXTURE_SETUP(search)
{
	cipher = variant->cipher;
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
		const unsigned int lane = slot % KIMAP_GROUP_LANES;

		if (cipher == KIMAP_AES) {
			kimap_aes_group_get_uid(&aes_groups[slot / KIMAP_GROUP_LANES], lane, key);
			ASSERT_EQ(0, memcmp(key, keys[slot], 7));
			kimap_aes_group_get(&aes_groups[slot / KIMAP_GROUP_LANES], lane, key);
		} else {
			kimap_group_get(&groups[slot / KIMAP_GROUP_LANES], lane, key);
		}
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

TEST(known_present_locators)
{
	static struct exchange_vector rows[VECTORS_MAX];
	const size_t count = vectors_exchange(rows, 3);
	struct search_path paths[PATHS_MAX];

	for (size_t i = 0; i < usable_paths(cipher, paths); i++)
		TH_LOG("on %s", paths[i].name);

	for (size_t i = 0; i < count; i++) {
		const unsigned int slot = i * 333 % SLOTS;
		struct kimap_match match;

		put(slot, rows[i].key.data);
		match = search((struct kimap_query){
			.xt = kimap_load64(rows[i].xt.data),
			.locator = kimap_load64(rows[i].locator.data),
		});
		EXPECT_EQ(1, match.count);
		EXPECT_EQ(slot, match.slot);
	}
}

TEST(known_aes_locators)
{
	static struct ntag424_vector rows[NTAG424_VECTORS_MAX];
	const size_t count = vectors_ntag424(rows, "read");
	enum { UID = 3, KEY, LOCATOR = 7 };

	cipher = KIMAP_AES;
	for (size_t i = 0; i < count; i++) {
		const unsigned int slot = (i + 1) * 333 % SLOTS;
		struct kimap_query query = { 0 };

		put_with_uid(slot, rows[i].cell[KEY].data, rows[i].cell[UID].data);
		memcpy(query.block, rows[i].cell[LOCATOR].data, 16);
		EXPECT_EQ(1, search(query).count);
		EXPECT_EQ(slot, search(query).slot);
	}
}

TEST(a_key_matches_only_with_the_uid_of_its_own_lane)
{
	static const u8 key[16] = { 1 }, other_key[16] = { 2 };
	static const u8 uids[3][7] = { { 3 }, { 4 }, { 5 } };

	cipher = KIMAP_AES;
	put_with_uid(10, key, uids[0]);
	put_with_uid(11, key, uids[1]);
	put_with_uid(12, other_key, uids[2]);
	for (unsigned int i = 0; i < 2; i++) {
		EXPECT_EQ(1, search(query_of(key, uids[i], 0)).count);
		EXPECT_EQ(10 + i, search(query_of(key, uids[i], 0)).slot);
	}
	EXPECT_EQ(0, search(query_of(key, uids[2], 0)).count);
}

TEST_F(search, a_near_miss_is_no_match)
{
	ASSERT_EQ(1, find(keys[70]).count);
	for (unsigned int bit = 0; bit < 64; bit++)
		EXPECT_EQ(0, search(query_of(keys[70], keys[70], 1ULL << bit)).count);
	for (unsigned int bit = 0; bit < 128; bit++) {
		const struct bytes key = bytes_flip(bytes_of(keys[70], 16), bit);

		EXPECT_EQ(0, search(query_of(key.data, keys[70], 0)).count);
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

TEST_F(search, cleared_lanes_do_not_pass_for_the_zero_key)
{
	static const u8 zero[16];
	struct kimap_match match;

	for (unsigned int slot = 0; slot < SLOTS; slot++) {
		put(slot, zero);
		set_used(slot, false);
	}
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
