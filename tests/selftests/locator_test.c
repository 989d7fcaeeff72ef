// SPDX-License-Identifier: GPL-2.0
/* The server's rules in kimap128: nothing may lock a tag out. */

#include "fixtures.h"

/* The keys that the search takes at once. */
#define GROUP 512

/* Ends a failed exchange. True if its OFFER looked real and was not. */
static bool fails_as(struct exchange *e, __u32 result)
{
	resume(e, ENDED);
	return e->result == result && e->pairs == 1 && !e->record.sealed.len;
}

/* True if the tag holds the key that it was enrolled with. Spends that key. */
static bool has_first_key(__u32 tag, __u64 id)
{
	const __u32 witness = server_new("witness");

	populate(witness, id, 1);
	return reads(witness, tag, id);
}

static void lose(__u32 tag, enum stage last)
{
	struct exchange e = play(server, tag, last);

	end_now(&e);
}

TEST_F(kimap128, a_read_is_two_changes_each_made_after_its_write)
{
	const __u32 tag = enrol(server, 1);
	const struct record first = record_get(server, 1);
	struct exchange e = play(server, tag, HELLO_TAKEN);
	struct record offered = e.record, promoted;

	ASSERT_RESULT(PROCEED, e.result);
	EXPECT_TRUE(offered.pending);
	EXPECT_EQ(1, offered.period);
	EXPECT_BYTES(first.revision, offered.previous);
	EXPECT_TRUE(holds(server, first));

	ASSERT_RESULT(PROCEED, resume(&e, CONFIRM_TAKEN));
	promoted = e.record;
	EXPECT_FALSE(promoted.pending);
	EXPECT_EQ(2, promoted.period);
	EXPECT_BYTES(offered.revision, promoted.previous);
	EXPECT_TRUE(holds(server, offered));
	EXPECT_EQ(1, server_u32(server, KIMAP_A_PENDING));

	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
	EXPECT_TRUE(holds(server, promoted));
	EXPECT_EQ(0, server_u32(server, KIMAP_A_PENDING));
}

TEST_F(kimap128, every_byte_of_a_hello_counts)
{
	const __u32 tag = enrol(server, 1);

	for (size_t bit = 0; bit < 8 * suite->hello_len; bit += 7) {
		struct exchange e = play(server, tag, HELLO_SENT);

		e.hello = bytes_flip(e.hello, bit);
		ASSERT_RESULT(UNKNOWN, resume(&e, HELLO_TAKEN));
		ASSERT_FALSE(e.record.present);
	}
}

TEST_F(kimap128, a_wrong_confirm_is_rejected_and_locks_nothing_out)
{
	const __u32 tag = enrol(server, 1);

	for (size_t bit = 0; bit < 8 * suite->word_len; bit += 9) {
		struct exchange e = play(server, tag, CONFIRM_SENT);

		e.confirm = bytes_flip(e.confirm, bit);
		EXPECT_RESULT(REJECTED, resume(&e, CONFIRM_TAKEN));
		EXPECT_EQ(0, e.record.sealed.len);
		EXPECT_RESULT(REJECTED, resume(&e, ENDED));
		EXPECT_TRUE(record_get(server, 1).pending);
	}
	EXPECT_TRUE(reads(server, tag, 1));
}

TEST_F(kimap128, an_exchange_older_than_the_record_is_stale)
{
	struct exchange old = begin(server, tag_new(key_of(1)), NOTHING);

	populate(server, 1, 1);
	EXPECT_TRUE(fails_as(&old, KIMAP_RESULT_STALE));
	EXPECT_EQ(1, old.record.id);
	EXPECT_TRUE(has_first_key(old.tag, 1));
}

TEST_F(kimap128, a_delayed_hello_does_not_replace_the_pending_key)
{
	struct exchange delayed = play(server, enrol(server, 1), HELLO_SENT);

	lose(delayed.tag, CONFIRM_SENT);
	EXPECT_RESULT(STALE, resume(&delayed, OFFER_SENT));
	EXPECT_TRUE(reads(server, delayed.tag, 1));
}

TEST_F(kimap128, other_records_and_equal_loads_make_nothing_stale)
{
	const struct record record = record_new(server, 1, key_of(1));
	struct exchange e;

	record_load(server, record);
	e = begin(server, tag_new(key_of(1)), NOTHING);
	record_load(server, record);
	ASSERT_TRUE(reads(server, enrol(server, 2), 2));
	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
}

TEST_F(kimap128, many_tags_share_one_challenge)
{
	static struct exchange e[KIMAP_BATCH_MAX];
	__u32 tags[KIMAP_BATCH_MAX];
	struct attr replies;

	/* The last is a stranger. */
	populate(server, 0, KIMAP_BATCH_MAX - 1);
	for (size_t i = 0; i < KIMAP_BATCH_MAX; i++)
		tags[i] = tag_new(key_of(i));
	begin_many(e, server, tags, KIMAP_BATCH_MAX);
	for (size_t i = 0; i < KIMAP_BATCH_MAX; i++)
		resume(&e[i], HELLO_SENT);

	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	for (size_t i = 0; i < KIMAP_BATCH_MAX; i++)
		put_hello(&e[i]);
	replies = succeed();
	for (size_t i = 0; i < KIMAP_BATCH_MAX; i++) {
		step_parse(&e[i], attr_nth(replies, KIMAP_A_EXCHANGE, i));
		e[i].stage = HELLO_TAKEN;
	}

	for (size_t i = 0; i < KIMAP_BATCH_MAX - 1; i++) {
		ASSERT_RESULT(AUTHENTICATED, resume(&e[i], ENDED));
		ASSERT_EQ(i, e[i].record.id);
	}
	EXPECT_TRUE(fails_as(&e[KIMAP_BATCH_MAX - 1], KIMAP_RESULT_UNKNOWN));
}

TEST_F(kimap128, a_second_hello_under_one_challenge_is_stale)
{
	const __u32 tag = enrol(server, 1), tags[] = { tag, tag };

	for (enum stage stage = HELLO_TAKEN; stage <= ENDED; stage++) {
		struct exchange e[2];

		begin_many(e, server, tags, 2);
		ASSERT_NE(KIMAP_RESULT_STALE, resume(&e[0], stage));
		EXPECT_TRUE(fails_as(&e[1], KIMAP_RESULT_STALE));
		EXPECT_TRUE(reads(server, tag, 1));
	}
}

TEST_F(kimap128, lost_offers_leave_the_key)
{
	const __u32 tag = enrol(server, 1);

	for (int i = 0; i < 3; i++) {
		lose(tag, OFFER_SENT);
		EXPECT_EQ(1, record_get(server, 1).period);
		EXPECT_EQ(1, server_u32(server, KIMAP_A_PENDING));
	}
	EXPECT_TRUE(reads(server, tag, 1));
	EXPECT_EQ(2, record_get(server, 1).period);
}

TEST_F(kimap128, lost_confirms_in_a_row_each_promote)
{
	const __u32 tag = enrol(server, 1);

	for (__u64 lost = 1; lost <= 10; lost++) {
		lose(tag, CONFIRM_SENT);
		EXPECT_EQ(lost, record_get(server, 1).period);
	}
	EXPECT_RESULT(UNKNOWN, play(server, tag_new(key_of(1)), ENDED).result);
	EXPECT_TRUE(reads(server, tag, 1));
	EXPECT_EQ(12, record_get(server, 1).period);
}

TEST_F(kimap128, any_two_losses_in_a_row_are_survived)
{
	const __u32 tag = enrol(server, 1);

	for (int plan = 0; plan < 4 * 4; plan++) {
		for (int shift = 0; shift < 4; shift += 2) {
			struct exchange e = play(server, tag, HELLO_TAKEN + (plan >> shift & 3));

			ASSERT_RESULT(PROCEED, e.result);
			e.unstored = true;
			end_now(&e);
		}
		ASSERT_TRUE(reads(server, tag, 1));
	}
}

TEST_F(kimap128, a_late_confirm_promotes_only_its_own_key)
{
	struct exchange late = play(server, enrol(server, 1), CONFIRM_SENT);
	struct record before;

	lose(late.tag, OFFER_SENT);
	before = record_get(server, 1);
	EXPECT_TRUE(fails_as(&late, KIMAP_RESULT_STALE));
	EXPECT_TRUE(holds(server, before));
	EXPECT_TRUE(reads(server, late.tag, 1));
}

TEST_F(kimap128, of_two_changes_to_one_revision_only_the_first_is_offered)
{
	struct exchange loser = play(server, enrol(server, 1), HELLO_TAKEN);
	struct exchange winner = play(server, tag_new(key_of(1)), OFFER_SENT);

	ASSERT_RESULT(PROCEED, winner.result);
	EXPECT_TRUE(fails_as(&loser, KIMAP_RESULT_STALE));
	EXPECT_TRUE(has_first_key(loser.tag, 1));
	EXPECT_RESULT(AUTHENTICATED, resume(&winner, ENDED));
}

TEST_F(kimap128, an_unstored_offer_is_random)
{
	struct exchange e = play(server, enrol(server, 1), HELLO_TAKEN);
	struct exchange again;

	e.unstored = true;
	EXPECT_TRUE(fails_as(&e, KIMAP_RESULT_UNSTORED));
	again = play(server, tag_new(key_of(2)), ENDED);
	EXPECT_DIFFERENT(e.offer, again.offer);
	EXPECT_TRUE(has_first_key(e.tag, 1));
}

TEST_F(kimap128, two_records_with_one_key_are_ambiguous)
{
	struct exchange e;

	populate(server, 1, 1);
	record_load(server, record_new(server, 2, key_of(1)));
	e = begin(server, tag_new(key_of(1)), NOTHING);
	EXPECT_TRUE(fails_as(&e, KIMAP_RESULT_AMBIGUOUS));
	EXPECT_FALSE(e.record.present);
	EXPECT_TRUE(has_first_key(e.tag, 1));
}

TEST_F(kimap128, a_revoked_tag_is_named_and_gets_no_offer)
{
	const __u32 tags[] = { enrol(server, 0), enrol(server, 1) };

	/* The second holds its record's pending key. */
	lose(tags[1], CONFIRM_SENT);
	for (__u64 id = 0; id < 2; id++) {
		const struct record revocation = record_revoke(server, id);
		struct exchange e;

		record_load(server, revocation);
		e = begin(server, tags[id], NOTHING);
		EXPECT_TRUE(fails_as(&e, KIMAP_RESULT_REVOKED));
		EXPECT_EQ(id, e.record.id);
		EXPECT_TRUE(e.record.revoked);
		EXPECT_TRUE(holds(server, revocation));
	}
	EXPECT_TRUE(has_first_key(tags[0], 0));
}

TEST_F(kimap128, a_revocation_during_an_exchange_wins)
{
	for (enum stage stage = BEGUN; stage <= CONFIRM_TAKEN; stage++) {
		struct exchange e = play(server, enrol(server, stage), stage);
		const struct record revocation = record_revoke(server, stage);

		record_load(server, revocation);
		resume(&e, ENDED);
		EXPECT_TRUE(e.result == KIMAP_RESULT_REVOKED || e.result == KIMAP_RESULT_STALE);
		EXPECT_TRUE(holds(server, revocation));
	}
}

/* What is stored at either write is enough for a gateway that starts afresh. */
TEST_F(kimap128, a_crash_at_any_point_locks_nothing_out)
{
	const __u32 rebooted = server_new("rebooted");

	for (enum stage stage = HELLO_TAKEN; stage <= ENDED; stage++) {
		struct exchange e = play(server, enrol(server, stage), HELLO_TAKEN);
		struct record stored = e.record;

		if (stage == ENDED) {
			resume(&e, CONFIRM_TAKEN);
			stored = e.record;
		}
		resume(&e, stage);
		record_load(rebooted, stored);
		EXPECT_TRUE(reads(rebooted, e.tag, stage));
	}
}

TEST_F(kimap128, a_gateway_whose_write_is_refused_catches_up)
{
	const struct record first = record_new(server, 1, key_of(1));
	const __u32 other = server_new("other"), tag = tag_new(key_of(1));
	struct exchange here, there;
	struct record stored;

	record_load(server, first);
	record_load(other, first);
	here = play(server, tag, HELLO_TAKEN);
	stored = here.record;
	there = play(other, tag, HELLO_TAKEN);

	/* Both made their change from one revision, and the store took the first. */
	EXPECT_BYTES(stored.previous, there.record.previous);
	EXPECT_DIFFERENT(stored.revision, there.record.revision);
	record_replace(other, stored, there.record.previous);
	EXPECT_TRUE(holds(other, stored));
	there.unstored = true;
	EXPECT_TRUE(fails_as(&there, KIMAP_RESULT_UNSTORED));

	there = play(other, tag, HELLO_TAKEN);
	EXPECT_BYTES(stored.revision, there.record.previous);
	ASSERT_RESULT(PROCEED, resume(&there, CONFIRM_TAKEN));
	stored = there.record;
	ASSERT_RESULT(AUTHENTICATED, resume(&there, ENDED));

	/* The first gateway knows the tag again once it has read the store. */
	EXPECT_RESULT(UNKNOWN, play(server, tag, ENDED).result);
	record_load(server, stored);
	EXPECT_RESULT(STALE, resume(&here, OFFER_SENT));
	EXPECT_TRUE(reads(server, tag, 1));
}

/* Another program may see a write in the store before the writer goes on. */
TEST_F(kimap128, loading_an_exchanges_own_changes_does_not_fail_it)
{
	struct exchange e = play(server, enrol(server, 1), HELLO_TAKEN);

	record_load(server, e.record);
	ASSERT_RESULT(PROCEED, resume(&e, CONFIRM_TAKEN));
	record_load(server, e.record);
	ASSERT_TRUE(reads(server, e.tag, 1));
	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
	EXPECT_EQ(3, record_get(server, 1).period);
}

TEST_F(kimap128, keys_on_both_sides_of_a_group_boundary)
{
	static const __u64 ids[] = {
		0, 63, 64, GROUP - 1, GROUP, GROUP + 1, 2 * GROUP - 1, 2 * GROUP,
	};

	populate(server, 0, 2 * GROUP + 1);
	for (size_t i = 0; i < ARRAY_SIZE(ids); i++) {
		const __u32 tag = tag_new(key_of(ids[i]));

		EXPECT_TRUE(reads(server, tag, ids[i]));
		EXPECT_TRUE(reads(server, tag, ids[i]));
	}

	record_load(server, record_new(server, 5000, key_of(1)));
	EXPECT_RESULT(AMBIGUOUS, play(server, tag_new(key_of(1)), ENDED).result);

	/* Unused lanes hold zeros. */
	EXPECT_RESULT(UNKNOWN, play(server, tag_new(bytes_fill(0, 16)), ENDED).result);
	record_load(server, record_new(server, 5001, bytes_fill(0, 16)));
	EXPECT_TRUE(reads(server, tag_new(bytes_fill(0, 16)), 5001));
}

TEST_F(kimap128, pending_keys_on_both_sides_of_a_group_boundary)
{
	__u32 tags[GROUP + 2];

	/* Backwards, so that a record's two keys lie in different slots. */
	populate(server, 0, ARRAY_SIZE(tags));
	for (int id = ARRAY_SIZE(tags) - 1; id >= 0; id--) {
		tags[id] = tag_new(key_of(id));
		play(server, tags[id], CONFIRM_SENT);
	}
	EXPECT_EQ(ARRAY_SIZE(tags), server_u32(server, KIMAP_A_PENDING));

	for (size_t i = 0; i < 4; i++) {
		EXPECT_TRUE(reads(server, tags[i], i));
		EXPECT_TRUE(reads(server, tags[GROUP + 1 - i], GROUP + 1 - i));
	}
	EXPECT_EQ(ARRAY_SIZE(tags) - 8, server_u32(server, KIMAP_A_PENDING));

	/* It takes over a slot that another record gave up. */
	lose(tags[0], CONFIRM_SENT);
	EXPECT_TRUE(reads(server, tags[0], 0));
}

TEST_F(kimap128, unconfirmed_is_refused)
{
	const struct bytes lost = bytes_fill(1, 2 * suite->word_len);
	struct exchange e = play(server, enrol(server, 1), HELLO_SENT);

	e.unconfirmed = &lost;
	e.unconfirmed_count = 1;
	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	put_hello(&e);
	EXPECT_REFUSED(EINVAL, KIMAP_A_EXCHANGE_UNCONFIRMED, "only the paper's suites");
	e.unconfirmed_count = 0;
	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
}

TEST_HARNESS_MAIN
