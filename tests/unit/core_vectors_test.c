// SPDX-License-Identifier: GPL-2.0
/* The primitives and the suites against their known answers. */

#include <kselftest_harness.h>

#include "core/hash.h"
#include "core/suite.h"
#include "lib/passed.h"
#include "lib/vectors.h"

TEST(words_are_big_endian_at_any_address)
{
	u8 bytes[10] = { 0 };

	kimap_store64(bytes + 1, 0x8123456789abcdefULL);
	EXPECT_TRUE(bytes_equal(bytes_of(bytes, sizeof(bytes)),
				bytes_hex("008123456789abcdef00")));
	EXPECT_EQ(0x8123456789abcdefULL, kimap_load64(bytes + 1));
}

TEST(comparison_sees_every_bit)
{
	const struct bytes a = bytes_fill(0x5a, 16);

	EXPECT_EQ(0xff, kimap_equal_mask(a.data, a.data, a.len));
	for (size_t bit = 0; bit < 8 * a.len; bit++) {
		const struct bytes b = bytes_flip(a, bit);

		EXPECT_EQ(0, kimap_equal_mask(a.data, b.data, a.len));
	}
}

TEST(copies_and_wipes_keep_to_their_length)
{
	const u8 from[] = { 1, 2, 3 };
	u8 to[] = { 9, 9, 9 };

	kimap_copy_if(0, to, from, 2);
	EXPECT_EQ(0, memcmp(to, "\x09\x09\x09", 3));
	kimap_copy_if(0xff, to, from, 2);
	EXPECT_EQ(0, memcmp(to, "\x01\x02\x09", 3));
	kimap_wipe(to, 2);
	EXPECT_EQ(0, memcmp(to, "\x00\x00\x09", 3));
}

TEST(present)
{
	static struct present_vector rows[VECTORS_MAX];
	const size_t count = vectors_present(rows);

	for (size_t i = 0; i < count; i++) {
		const u64 block = kimap_load64(rows[i].block.data);
		const struct bytes *key = &rows[i].key;
		u64 result;

		if (key->len == 10) {
			result = kimap_present80(key->data, block);
		} else {
			ASSERT_EQ(16, key->len);
			result = kimap_present128(key->data, block);
			EXPECT_EQ(result ^ block,
				  kimap_dm128_step(block, key->data));
		}
		EXPECT_EQ(kimap_load64(rows[i].result.data), result)
			TH_LOG("row %zu", i + 1);
	}
}

TEST(hashes)
{
	static struct hash_vector rows[VECTORS_MAX];
	const size_t count = vectors_hash(rows);

	for (size_t i = 0; i < count; i++) {
		const size_t len = rows[i].message.len;
		/* Of the exact size, so that reading past it is caught. */
		u8 *message = malloc(len);
		struct bytes digest;

		ASSERT_NE(NULL, message);
		memcpy(message, rows[i].message.data, len);
		if (!strcmp(rows[i].name, "dm-present-80")) {
			digest.len = 8;
			kimap_dm_present80(digest.data, message, len);
		} else {
			ASSERT_STREQ("h-present-128", rows[i].name);
			digest.len = 16;
			kimap_h_present128(digest.data, message, len);
		}
		free(message);
		EXPECT_TRUE(bytes_equal(rows[i].digest, digest))
			TH_LOG("row %zu", i + 1);
	}
}

TEST(only_three_suites_exist)
{
	EXPECT_EQ(&kimap_paper64, kimap_suite_find(1));
	EXPECT_EQ(&kimap_paper128, kimap_suite_find(2));
	EXPECT_EQ(&kimap_kimap128, kimap_suite_find(3));
	EXPECT_EQ(NULL, kimap_suite_find(0));
	EXPECT_EQ(NULL, kimap_suite_find(4));
	EXPECT_EQ(NULL, kimap_suite_find(0x103));
	EXPECT_EQ(NULL, kimap_suite_find(~0U));
}

static void check_exchange(struct __test_metadata *_metadata,
			   const struct exchange_vector *row)
{
	const struct kimap_suite *suite = kimap_suite_find(row->suite);
	struct bytes hello = bytes_fill(0, suite->hello_len);
	struct bytes sigma = bytes_fill(0, suite->word_len);
	struct bytes next_key = bytes_fill(0, suite->key_len);
	struct bytes sk = bytes_xor(row->delta, row->key);
	struct bytes confirm = sigma;
	struct kimap_run run;

	memcpy(run.xs, row->xs.data, row->xs.len);
	memcpy(run.xt, row->xt.data, row->xt.len);
	suite->hello(&run, row->key.data, hello.data);
	suite->sigma(&run, row->key.data, row->delta.data, sigma.data);
	suite->finish(&run, row->key.data, row->delta.data, confirm.data,
		      next_key.data);
	if (suite->broadcast)
		sk = bytes_join(bytes_part(row->key, 0, sk.len / 2),
				bytes_part(sk, 0, sk.len / 2));

	EXPECT_EQ(!row->locator.len, suite->broadcast);
	EXPECT_TRUE(bytes_equal(row->hello, hello));
	EXPECT_TRUE(bytes_equal(row->sigma, sigma));
	EXPECT_TRUE(bytes_equal(row->sk, sk));
	EXPECT_TRUE(bytes_equal(row->confirm, confirm));
	EXPECT_TRUE(bytes_equal(row->next_key, next_key));
}

TEST(exchanges)
{
	static struct exchange_vector rows[VECTORS_MAX];

	for (unsigned int suite = 1; suite <= 3; suite++) {
		const size_t count = vectors_exchange(rows, suite);

		for (size_t i = 0; i < count; i++) {
			check_exchange(_metadata, &rows[i]);
			ASSERT_TRUE(has_passed(_metadata))
				TH_LOG("suite %u, row %zu", suite, i + 1);
		}
	}
}

TEST_HARNESS_MAIN
