// SPDX-License-Identifier: GPL-2.0
/* What docs/protocol.md asks of a tag in an exchange. */

#include "core_rig.h"

static bool confirms(struct rig *rig, struct bytes pairs,
		     const struct exchange_vector *row)
{
	return send(rig, OFFER, LAST, pairs) == DONE &&
	       bytes_equal(rig->answer, row->confirm) &&
	       bytes_equal(rig->stored, row->next_key);
}

static bool reads(struct rig *rig, const struct exchange_vector *row)
{
	return challenge(rig, row) == DONE &&
	       bytes_equal(rig->answer, row->hello) &&
	       confirms(rig, row->pair, row);
}

/* A failure is no refusal: the answer is whatever the random source gave. */
static bool bluffs(struct rig *rig, struct bytes pairs)
{
	const struct bytes key = rig->stored;
	const unsigned int draws = rig->draws;

	return send(rig, OFFER, LAST, pairs) == DONE && rig->draws > draws &&
	       bytes_equal(rig->answer, rig->drawn) &&
	       bytes_equal(rig->stored, key);
}

static bool holds(const struct rig *rig, struct bytes secret)
{
	return bytes_within(secret, &rig->tag, sizeof(rig->tag));
}

static bool exchange_is_wiped(const struct rig *rig)
{
	static const struct kimap_run run;
	static const u8 delta[KIMAP_KEY_MAX];

	return !memcmp(&rig->tag.run, &run, sizeof(run)) &&
	       !memcmp(rig->tag.delta, delta, sizeof(delta)) &&
	       !rig->tag.verified;
}

TEST_F(tag, reads_in_a_row)
{
	for (size_t i = 0; i < self->count; i++)
		ASSERT_TRUE(reads(&self->rig, &rows[i]));
}

TEST_F(tag, reads_with_power_cuts_between)
{
	for (size_t i = 0; i < self->count; i++) {
		ASSERT_EQ(DONE, challenge(&self->rig, &rows[i]));
		power_up(&self->rig, variant->suite);
		EXPECT_EQ(0x6985, send(&self->rig, OFFER, LAST, rows[i].pair));
		ASSERT_TRUE(reads(&self->rig, &rows[i]));
		power_up(&self->rig, variant->suite);
	}
}

TEST_F(tag, every_bit_of_a_pair_counts)
{
	for (size_t bit = 0; bit < 8 * rows->pair.len; bit++) {
		ASSERT_EQ(DONE, challenge(&self->rig, rows));
		ASSERT_TRUE(bluffs(&self->rig, bytes_flip(rows->pair, bit)))
			TH_LOG("bit %zu", bit);
	}
	EXPECT_TRUE(reads(&self->rig, rows));
}

TEST_F(tag, a_challenge_ends_the_exchange_before_it)
{
	struct rig *rig = &self->rig;

	ASSERT_EQ(DONE, challenge(rig, rows));
	if (variant->broadcast)
		ASSERT_EQ(DONE, send(rig, OFFER, MORE, rows->pair));

	ASSERT_EQ(DONE, send(rig, CHALLENGE, 0, rows->xs));
	EXPECT_EQ(2, rig->draws);
	EXPECT_EQ(0, memcmp(rig->answer.data, rig->drawn.data, rows->xt.len));
	EXPECT_TRUE(bluffs(rig, rows->pair));
}

TEST_F(tag, the_last_offer_ends_the_exchange)
{
	struct rig *rig = &self->rig;

	ASSERT_EQ(DONE, challenge(rig, rows));
	ASSERT_TRUE(bluffs(rig, bytes_flip(rows->pair, 0)));
	EXPECT_EQ(0x6985, send(rig, OFFER, LAST, rows->pair));

	ASSERT_TRUE(reads(rig, rows));
	EXPECT_EQ(0x6985, send(rig, OFFER, LAST, rows->pair));
}

TEST_F(tag, a_replayed_exchange_fails)
{
	ASSERT_TRUE(reads(&self->rig, rows));
	ASSERT_EQ(DONE, challenge(&self->rig, rows));
	EXPECT_TRUE(bluffs(&self->rig, rows->pair));
	EXPECT_TRUE(reads(&self->rig, &rows[1]));
}

TEST_F(tag, failure_and_success_use_the_port_alike)
{
	struct rig good = self->rig, bad = self->rig;

	ASSERT_TRUE(reads(&good, rows));
	ASSERT_EQ(DONE, challenge(&bad, rows));
	ASSERT_TRUE(bluffs(&bad, bytes_flip(rows->pair, 0)));
	EXPECT_EQ(good.draws, bad.draws);
	EXPECT_EQ(good.stores, bad.stores);
	EXPECT_EQ(good.answer.len, bad.answer.len);
}

TEST_F(tag, an_exchange_leaves_no_secret)
{
	struct rig *rig = &self->rig;

	ASSERT_TRUE(holds(rig, rows->key));
	ASSERT_EQ(DONE, challenge(rig, rows));
	ASSERT_TRUE(bluffs(rig, bytes_flip(rows->pair, 0)));
	EXPECT_TRUE(exchange_is_wiped(rig));

	ASSERT_TRUE(reads(rig, rows));
	EXPECT_TRUE(exchange_is_wiped(rig));
	EXPECT_FALSE(holds(rig, rows->key));
	EXPECT_FALSE(holds(rig, rows->sk));
	EXPECT_FALSE(holds(rig, bytes_xor(rows->key, rows->delta)));
}

TEST_F(tag, no_hello_without_randomness)
{
	struct rig *rig = &self->rig;

	ASSERT_EQ(DONE, challenge(rig, rows));
	rig->random_fails = true;
	EXPECT_EQ(SILENT, challenge(rig, rows));
	EXPECT_TRUE(exchange_is_wiped(rig));

	rig->random_fails = false;
	EXPECT_EQ(0x6985, send(rig, OFFER, LAST, rows->pair));
	EXPECT_TRUE(reads(rig, rows));
}

/* Even for a good pair: silence must not tell that the pair was bad. */
TEST_F(tag, no_confirm_without_randomness)
{
	const struct bytes pairs[] = { rows->pair, bytes_flip(rows->pair, 0) };
	struct rig *rig = &self->rig;

	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		ASSERT_EQ(DONE, challenge(rig, rows));
		rig->random_fails = true;
		EXPECT_EQ(SILENT, send(rig, OFFER, LAST, pairs[i]));
		EXPECT_TRUE(exchange_is_wiped(rig));
		rig->random_fails = false;
	}
	EXPECT_TRUE(reads(rig, rows));
}

TEST_F(tag, no_confirm_before_the_key_is_stored)
{
	const struct bytes offer = apdu(OFFER, variant->suite, LAST, rows->pair);
	u8 answer[KIMAP_ANSWER_MAX] = { 0 };
	struct rig *rig = &self->rig;

	ASSERT_EQ(DONE, challenge(rig, rows));
	rig->store_fails = true;
	EXPECT_EQ(0, kimap_tag_apdu(&rig->tag, offer.data, offer.len, answer));
	EXPECT_FALSE(bytes_within(rows->confirm, answer, sizeof(answer)));
	EXPECT_FALSE(holds(rig, rows->key));
	EXPECT_FALSE(holds(rig, rows->next_key));

	rig->store_fails = false;
	EXPECT_EQ(SILENT, challenge(rig, rows));
	EXPECT_EQ(SILENT, send(rig, PERSONALISE, 0, rows->key));
	EXPECT_EQ(SILENT, transmit(rig, bytes_hex("00a4040006f04b494d4150")));
	EXPECT_EQ(KIMAP_TAG_WRONG_STATE,
		  kimap_tag_challenge(&rig->tag, rows->xs.data, answer));
	EXPECT_EQ(KIMAP_TAG_WRONG_STATE,
		  kimap_tag_personalise(&rig->tag, rows->key.data));

	power_up(rig, variant->suite);
	EXPECT_TRUE(reads(rig, rows));
}

TEST_F(tag, personalise_works_once)
{
	struct rig rig = { 0 };

	power_up(&rig, variant->suite);
	EXPECT_EQ(0x6985, challenge(&rig, rows));
	EXPECT_EQ(0x6985, send(&rig, OFFER, LAST, rows->pair));

	ASSERT_EQ(DONE, send(&rig, PERSONALISE, 0, rows->key));
	EXPECT_EQ(0, rig.answer.len);
	EXPECT_EQ(0x6985, send(&rig, PERSONALISE, 0, rows->next_key));
	EXPECT_TRUE(bytes_equal(rig.stored, rows->key));
	EXPECT_TRUE(reads(&rig, rows));
}

TEST_F(tag, personalise_is_silent_unless_stored)
{
	struct rig rig = { .store_fails = true };

	power_up(&rig, variant->suite);
	EXPECT_EQ(SILENT, send(&rig, PERSONALISE, 0, rows->key));
	EXPECT_FALSE(holds(&rig, rows->key));

	rig.store_fails = false;
	EXPECT_EQ(SILENT, send(&rig, PERSONALISE, 0, rows->key));
	power_up(&rig, variant->suite);
	EXPECT_EQ(DONE, send(&rig, PERSONALISE, 0, rows->key));
}

FIXTURE(broadcast)
{
	struct rig rig;
};

FIXTURE_VARIANT(broadcast)
{
	unsigned int suite;
};

FIXTURE_VARIANT_ADD(broadcast, paper64) { 1 };
FIXTURE_VARIANT_ADD(broadcast, paper128) { 2 };

FIXTURE_SETUP(broadcast)
{
	vectors_exchange(rows, variant->suite);
	self->rig.stored = rows->key;
	power_up(&self->rig, variant->suite);
	ASSERT_EQ(DONE, challenge(&self->rig, rows));
}

FIXTURE_TEARDOWN(broadcast)
{
}

/* Three full commands, with the tag's own pair at each place in turn. */
TEST_F(broadcast, the_pair_may_be_anywhere)
{
	const size_t len = rows->pair.len, each = 240 / len;

	for (size_t place = 0; place < 3 * each; place++) {
		struct rig rig = self->rig;
		struct bytes part[3];

		for (size_t i = 0; i < 3; i++)
			part[i] = bytes_fill(i, each * len);
		memcpy(part[place / each].data + place % each * len,
		       rows->pair.data, len);

		for (size_t i = 0; i < 2; i++) {
			ASSERT_EQ(DONE, send(&rig, OFFER, MORE, part[i]));
			EXPECT_EQ(0, rig.answer.len);
			EXPECT_EQ(0, rig.stores);
		}
		ASSERT_TRUE(confirms(&rig, part[2], rows))
			TH_LOG("place %zu", place);
	}
}

TEST_F(broadcast, the_first_pair_that_verifies_is_taken)
{
	const struct bytes delta = bytes_flip(rows->delta, 0);
	struct bytes rival = bytes_join(rows->sigma, delta);
	struct kimap_run run = self->rig.tag.run;
	struct rig alone = self->rig, rig;

	alone.tag.suite->sigma(&run, rows->key.data, delta.data, rival.data);
	ASSERT_EQ(DONE, send(&alone, OFFER, LAST, rival));
	ASSERT_FALSE(bytes_equal(alone.stored, rows->key));
	ASSERT_FALSE(bytes_equal(alone.answer, rows->confirm));

	rig = self->rig;
	EXPECT_TRUE(confirms(&rig, bytes_join(rows->pair, rival), rows));

	rig = self->rig;
	ASSERT_EQ(DONE, send(&rig, OFFER, MORE, rival));
	ASSERT_EQ(DONE, send(&rig, OFFER, LAST, rows->pair));
	EXPECT_TRUE(bytes_equal(alone.answer, rig.answer));
	EXPECT_TRUE(bytes_equal(alone.stored, rig.stored));
}

static unsigned int sigmas;

static void count_sigma(struct kimap_run *run, const u8 *k, const u8 *delta,
			u8 *sigma)
{
	sigmas++;
	kimap_suite_find(rows->suite)->sigma(run, k, delta, sigma);
}

TEST_F(broadcast, pairs_after_the_right_one_are_checked_too)
{
	const struct bytes others = bytes_fill(0, 4 * rows->pair.len);
	struct kimap_suite counting = *self->rig.tag.suite;

	counting.sigma = count_sigma;
	self->rig.tag.suite = &counting;
	EXPECT_TRUE(confirms(&self->rig, bytes_join(rows->pair, others), rows));
	EXPECT_EQ(5, sigmas);
}

TEST_HARNESS_MAIN
