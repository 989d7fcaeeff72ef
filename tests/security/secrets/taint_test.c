// SPDX-License-Identifier: GPL-2.0
/*
 * Memcheck reports a branch on an undefined value, or an address made of one.
 * So secrets are marked as undefined. It has no AVX-512: see trace_test.c.
 */

#include <err.h>
#include <kselftest_harness.h>
#include <valgrind/memcheck.h>

#include "common/hex.h"
#include "core/hash.h"
#include "fixtures.h"
#include "leaky.h"
#include "lib/search_paths.h"

#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 300

#define conceal(object)	((void)VALGRIND_MAKE_MEM_UNDEFINED(&(object), sizeof(object)))
#define reveal(object)	((void)VALGRIND_MAKE_MEM_DEFINED(&(object), sizeof(object)))
#define leaks()		((int)VALGRIND_COUNT_ERRORS)

/* A result that is not tainted would mean that the secret went unwatched. */
#define EXPECT_SECRET(object) EXPECT_TRUE(is_secret(&(object)))

static const struct kimap_suite *const suites[] = {
	&kimap_paper64, &kimap_paper128, &kimap_kimap128
};

static void __attribute__((constructor)) enter_valgrind(int argc, char **argv)
{
	if (RUNNING_ON_VALGRIND)
		return;
	execlp("valgrind", "valgrind", "--quiet", "--error-limit=no", argv[0], NULL);
	err(1, "cannot run valgrind");
}

static bool is_secret(const void *byte)
{
	u8 undefined = 0;

	return VALGRIND_GET_VBITS(byte, &undefined, 1) == 1 && undefined;
}

TEST(cipher)
{
	u8 key[16] = { };
	u64 block = 0, with_80, with_128;

	conceal(key);
	conceal(block);
	with_80 = kimap_present80(key, block);
	with_128 = kimap_present128(key, block);
	EXPECT_SECRET(with_80);
	EXPECT_SECRET(with_128);
	EXPECT_EQ(0, leaks());
}

TEST(hashes)
{
	u8 message[56] = { }, narrow[8], wide[16];

	conceal(message);
	for (size_t len = 1; len <= sizeof(message); len++) {
		kimap_dm_present80(narrow, message, len);
		kimap_h_present128(wide, message, len);
		EXPECT_SECRET(narrow);
		EXPECT_SECRET(wide);
	}
	EXPECT_EQ(0, leaks());
}

TEST(formulas)
{
	for (size_t i = 0; i < ARRAY_SIZE(suites); i++) {
		u8 k[KIMAP_KEY_MAX] = { }, delta[KIMAP_KEY_MAX] = { }, next_key[KIMAP_KEY_MAX];
		u8 hello[KIMAP_HELLO_MAX], sigma[KIMAP_WORD_MAX], confirm[KIMAP_WORD_MAX];
		struct kimap_run run = { };

		conceal(k);
		conceal(delta);
		conceal(run);
		suites[i]->hello(&run, k, hello);
		suites[i]->sigma(&run, k, delta, sigma);
		suites[i]->finish(&run, k, delta, confirm, next_key);
		EXPECT_SECRET(sigma);
		EXPECT_SECRET(confirm);
		EXPECT_SECRET(next_key);
	}
	EXPECT_EQ(0, leaks());
}

/* All is secret but the commands' headers, and the answers' lengths and status. */
TEST(tag)
{
	struct subject_tag s;

	for (size_t i = 0; i < ARRAY_SIZE(suites); i++) {
		for (int good = NO_PAIR; good < (suites[i]->broadcast ? 3 : 1); good++) {
			tag_prepare(&s, suites[i], 1, good);
			conceal(s.random);
			for (size_t n = 0; n < s.count; n++)
				(void)VALGRIND_MAKE_MEM_UNDEFINED(s.commands[n].bytes + APDU_DATA,
								  s.commands[n].len - APDU_DATA);
			tag_play(&s);

			for (size_t n = 0; n < s.count; n++)
				EXPECT_EQ(0x90, s.answers[n][s.answer_lens[n] - 2]);
			EXPECT_SECRET(s.answers[s.count - 1]);
			EXPECT_SECRET(s.tag.key);
			reveal(s.tag.key);
			EXPECT_EQ(good != NO_PAIR, tag_has_new_key(&s));
		}
	}
	EXPECT_EQ(0, leaks());
}

/* This takes in AES itself, both ways. */
TEST(ntag424)
{
	struct subject_read s;

	for (int genuine = 0; genuine <= 1; genuine++) {
		read_prepare(&s, 1, genuine);
		conceal(s);
		reveal(s.located);
		reveal(s.response);
		reveal(s.verified);
		reveal(s.offer);
		read_play(&s);

		EXPECT_SECRET(s.located);
		EXPECT_SECRET(s.response);
		EXPECT_SECRET(s.verified);
		EXPECT_SECRET(s.offer[39]);
		reveal(s);
		EXPECT_EQ(genuine ? 0xff : 0, s.located);
		EXPECT_EQ(genuine ? 0xff : 0, s.verified);
	}
	EXPECT_EQ(0, leaks());
}

static struct kimap_match search_in_secret(enum kimap_cipher cipher, kimap_search_fn *search,
					   unsigned int matches)
{
	static struct subject_search s;

	search_prepare(&s, cipher, 1, 300, matches);
	conceal(s.group);
	conceal(s.query);
	conceal(s.used);
	search(&s.group, &s.group, &s.query, &s.hits, &s.scratch);
	s.query.match = (struct kimap_match){ };
	kimap_match_add(&s.query.match, &s.hits, &s.used, 0);
	return s.query.match;
}

static void check_paths(struct __test_metadata *_metadata, enum kimap_cipher cipher)
{
	struct search_path paths[PATHS_MAX];
	const size_t count = usable_paths(cipher, paths);

	for (size_t i = 0; i < count; i++) {
		printf("# %s\n", paths[i].name);
		fflush(stdout);
		for (unsigned int matches = 0; matches <= 2; matches++) {
			struct kimap_match match = search_in_secret(cipher, paths[i].search,
								    matches);

			EXPECT_SECRET(match.count);
			reveal(match);
			EXPECT_EQ(matches, match.count);
		}
	}
	EXPECT_EQ(0, leaks());
}

TEST(present_search)
{
	check_paths(_metadata, KIMAP_PRESENT);
}

TEST(aes_search)
{
	check_paths(_metadata, KIMAP_AES);
}

TEST(group)
{
	static struct kimap_group group;
	static struct kimap_aes_group aes;
	u8 key[16] = { }, back[16], aes_back[16], uid[7];

	conceal(key);
	for (unsigned int lane = 0; lane < KIMAP_GROUP_LANES; lane += 73) {
		kimap_group_set(&group, lane, key);
		kimap_group_get(&group, lane, back);
		EXPECT_SECRET(back);

		kimap_aes_group_set(&aes, lane, key, key);
		kimap_aes_group_get(&aes, lane, aes_back);
		kimap_aes_group_get_uid(&aes, lane, uid);
		EXPECT_SECRET(aes_back);
		EXPECT_SECRET(uid);
	}
	EXPECT_EQ(0, leaks());
}

/* Every length, since a compiler may give a loop several bodies. */
TEST(hex_and_masks)
{
	u8 bytes[64] = { }, back[64];
	char text[129];

	conceal(bytes);
	for (size_t len = 1; len <= sizeof(bytes); len++) {
		const bool valid = hex_decode(back, hex_encode(text, bytes, len), len);
		const u8 equal = kimap_equal_mask(back, bytes, len);

		kimap_copy_if(equal, back, bytes, len);
		EXPECT_SECRET(valid);
		EXPECT_SECRET(equal);
	}
	EXPECT_EQ(0, leaks());
}

TEST(control_an_early_exit_is_caught)
{
	u8 secret[8] = { }, guess[8] = { };

	conceal(secret);
	leaky_equal(secret, guess, sizeof(secret));
	EXPECT_LT(0, leaks());
}

TEST(control_a_table_is_caught)
{
	u8 secret = 0;

	conceal(secret);
	leaky_sbox(secret);
	EXPECT_LT(0, leaks());
}

TEST(control_a_leaky_search_is_caught)
{
	search_in_secret(KIMAP_PRESENT, leaky_search, 1);
	EXPECT_LT(0, leaks());
}

TEST_HARNESS_MAIN
