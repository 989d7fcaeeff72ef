// SPDX-License-Identifier: GPL-2.0
/* Each guess is true for "Test gave the real thing". None calls an oracle. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "adversary.h"

#define CANDIDATES (1U << SEARCH_BITS)

size_t split(const struct kimap_suite *suite, const struct transcript *t, u64 *words)
{
	u8 *end = (u8 *)words;

	end = mempcpy(end, t->xs, suite->word_len);
	end = mempcpy(end, t->hello, suite->hello_len);
	end = mempcpy(end, t->confirm, suite->word_len);
	end = mempcpy(end, t->offer, t->pairs * kimap_pair_len(suite));
	return (end - (u8 *)words) / 8;
}

/* Looks for a word of the Test that was heard before, anywhere, or comes twice. */
static bool guess_repeat(const struct view *view, struct memory *memory)
{
	u64 words[(HEARD_MAX + 1) * WORDS_MAX];
	const size_t tested = split(view->suite, &view->test, words);
	size_t count = tested;

	for (size_t i = 0; i < view->heard_count; i++)
		count += split(view->suite, &view->heard[i], words + count);

	for (size_t i = 0; i < tested; i++)
		for (size_t j = i + 1; j < count; j++)
			if (words[i] == words[j])
				return true;
	return false;
}

const struct adversary repeated_values = { "repeated values", guess_repeat, 0 };

static int sign_of_bit(const u64 *words, size_t bit)
{
	return words[bit / 64] >> bit % 64 & 1 ? 1 : -1;
}

/* Learns which way each bit leans, over all trials, and asks if the Test agrees. */
static bool guess_bias(const struct view *view, struct memory *memory)
{
	u64 words[WORDS_MAX];
	long score = 0;
	size_t bits;

	for (size_t i = 0; i < view->heard_count; i++) {
		bits = 64 * split(view->suite, &view->heard[i], words);
		for (size_t bit = 0; bit < bits; bit++)
			memory->lean[bit] += sign_of_bit(words, bit);
	}

	memory->transcripts += view->heard_count;

	/* Three standard deviations, or the many fair bits would drown a biased one. */
	bits = 64 * split(view->suite, &view->test, words);
	for (size_t bit = 0; bit < bits; bit++)
		if (labs(memory->lean[bit]) > 3 * sqrt(memory->transcripts))
			score += memory->lean[bit] * sign_of_bit(words, bit);
	return score > 0;
}

const struct adversary bit_bias = { "bit bias", guess_bias, 0 };

/* What a tag that held some key would make of one pair of a transcript. */
struct outcome {
	bool hello_fits, sigma_fits, confirm_fits;
	u8 next_key[KIMAP_KEY_MAX];
};

static struct outcome try_key(const struct kimap_suite *suite, const u8 *key,
			      const struct transcript *t, size_t place, bool finish)
{
	const u8 *sigma = t->offer + place * kimap_pair_len(suite);
	const u8 *delta = sigma + suite->word_len;
	struct outcome outcome = { };
	struct kimap_run run = { };
	u8 value[KIMAP_HELLO_MAX];

	memcpy(run.xs, t->xs, suite->word_len);
	memcpy(run.xt, t->hello, suite->word_len);

	/* The locator does not depend on xs, so it is compared by itself. */
	suite->hello(&run, key, value);
	outcome.hello_fits = !suite->broadcast && !memcmp(value + 8, t->hello + 8, 8);

	suite->sigma(&run, key, delta, value);
	outcome.sigma_fits = !memcmp(value, sigma, suite->word_len);

	if (finish) {
		suite->finish(&run, key, delta, value, outcome.next_key);
		outcome.confirm_fits = !memcmp(value, t->confirm, suite->word_len);
	}
	return outcome;
}

int find_pair(const struct kimap_suite *suite, const u8 *key, const struct transcript *t)
{
	for (size_t place = 0; place < t->pairs; place++) {
		const struct outcome outcome = try_key(suite, key, t, place, false);

		if (outcome.hello_fits || outcome.sigma_fits)
			return place;
	}
	return -1;
}

/* Tries on the Test the key that each pair of @t would lead to. */
static bool leads_to_test(const struct view *view, const struct transcript *t)
{
	for (size_t place = 0; place < t->pairs; place++) {
		const struct outcome outcome = try_key(view->suite, view->key, t, place, true);

		if (find_pair(view->suite, outcome.next_key, &view->test) >= 0)
			return true;
	}
	return false;
}

/* Tries the revealed key, and what the tag's last read may have made of it. */
static bool guess_chain(const struct view *view, struct memory *memory)
{
	return find_pair(view->suite, view->key, &view->test) >= 0 ||
	       leads_to_test(view, &view->heard[view->heard_count - 1]);
}

const struct adversary key_chain = { "key chain", guess_chain, 0 };

void set_low_bits(u8 *value, size_t len, unsigned int bits)
{
	value[len - 1] = (value[len - 1] & ~(CANDIDATES - 1)) | bits;
}

/* The revealed key makes sigma a test of each guess at xs. */
static bool guess_xs(const struct view *view, struct memory *memory)
{
	struct transcript t = view->heard[view->heard_count - 1];

	for (unsigned int bits = 0; bits < CANDIDATES; bits++) {
		set_low_bits(t.xs, view->suite->word_len, bits);
		if (find_pair(view->suite, view->key, &t) >= 0 && leads_to_test(view, &t))
			return true;
	}
	return false;
}

const struct adversary xs_search = { "xs search", guess_xs, 0 };

/* Searches the low bits of the first @len bytes of @key, and leaves the find there. */
static bool search(const struct view *view, u8 *key, size_t len, size_t place,
		   bool by_confirm)
{
	for (unsigned int bits = 0; bits < CANDIDATES; bits++) {
		struct outcome outcome;

		set_low_bits(key, len, bits);
		outcome = try_key(view->suite, key, &view->test, place, by_confirm);
		if (by_confirm ? outcome.confirm_fits : outcome.sigma_fits)
			return true;
	}
	return false;
}

/* Finds the whole key: k' from the CONFIRM, and then k'' from sigma. */
static bool guess_halves(const struct view *view, struct memory *memory)
{
	const size_t len = view->suite->key_len;
	u8 key[KIMAP_KEY_MAX];

	memcpy(key, view->hint, len);
	for (size_t place = 0; place < view->test.pairs; place++)
		if (search(view, key, len / 2, place, true))
			return search(view, key, len, place, false);
	return false;
}

/* Where halves cannot be tested alone, it needs k'' to be right by chance. */
const struct adversary half_key_search = { "half-key search", guess_halves, 0.5 / CANDIDATES };

/* In the paper's suites the revealed key depends on k'' alone of the one before. */
static bool guess_old_half(const struct view *view, struct memory *memory)
{
	const size_t len = view->suite->key_len;
	u8 key[KIMAP_KEY_MAX];

	memcpy(key, view->hint, len);
	for (size_t place = 0; place < view->test.pairs; place++) {
		for (unsigned int bits = 0; bits < CANDIDATES; bits++) {
			struct outcome outcome;

			set_low_bits(key, len, bits);
			outcome = try_key(view->suite, key, &view->test, place, true);
			if (!memcmp(outcome.next_key, view->key, len))
				return true;
		}
	}
	return false;
}

const struct adversary old_half_search = { "half-key search", guess_old_half, 0.5 / CANDIDATES };

static bool guess_same(const struct view *view, struct memory *memory)
{
	return view->verdicts[0] == view->verdicts[1];
}

const struct adversary same_position = { "position", guess_same, 0 };
const struct adversary locked_out = { "lock-out", guess_same, 0 };
