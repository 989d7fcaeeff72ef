// SPDX-License-Identifier: GPL-2.0
/* The server's rules in ntag424: nothing may lock a chip out, or pass for one. */

#include "fixtures.h"

#define BLOCK bytes_fill(1, CHIP_BLOCK_LEN)

/* Ends a failed exchange. True if its chip got an OFFER, and refused it. */
static bool fails_as(struct exchange *e, __u32 result)
{
	resume(e, ENDED);
	return e->result == result && e->pairs == 1 && !e->key_taken && !e->record.sealed.len;
}

static void lose(__u32 chip, enum stage last)
{
	struct exchange e = play(server, chip, last);

	end_now(&e);
}

TEST_F(ntag424, a_read_is_two_changes_each_made_after_its_write)
{
	const __u32 chip = enrol(server, 1);
	const struct record first = record_get(server, 1);
	struct exchange e = play(server, chip, HELLO_TAKEN);
	struct record offered = e.record, promoted;

	ASSERT_RESULT(PROCEED, e.result);
	EXPECT_TRUE(offered.pending && offered.period == 1);
	EXPECT_BYTES(first.revision, offered.previous);
	EXPECT_TRUE(holds(server, first));

	ASSERT_RESULT(PROCEED, resume(&e, CONFIRM_TAKEN));
	promoted = e.record;
	EXPECT_TRUE(!promoted.pending && promoted.period == 2);
	EXPECT_BYTES(offered.revision, promoted.previous);
	EXPECT_TRUE(holds(server, offered));

	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
	EXPECT_TRUE(holds(server, promoted));
	EXPECT_RESULT(UNKNOWN, play(server, tag_new(key_of(1)), ENDED).result);

	/* What was stored is all that the next boot needs. */
	server = server_new("rebooted");
	record_load(server, promoted);
	EXPECT_TRUE(reads(server, chip, 1));
}

TEST_F(ntag424, a_replayed_locator_names_nobody_and_changes_nothing)
{
	const __u32 chip = enrol(server, 1);
	struct exchange genuine = play(server, chip, HELLO_SENT);
	struct exchange replay = begin(server, 0, NOTHING);
	const struct record before = record_get(server, 1);
	struct client *events = listener();

	EXPECT_RESULT(PROCEED, locate(&replay, genuine.locator));
	EXPECT_FALSE(replay.record.present);
	auth(&replay, BLOCK);
	EXPECT_FALSE(replay.record.present);
	EXPECT_RESULT(ABANDONED, end_now(&replay));
	EXPECT_FALSE(replay.record.present);

	ASSERT_TRUE(await_event(events, PATIENCE_MS));
	step_parse(&replay, attr_get(reply(events, 0), KIMAP_A_EXCHANGE));
	EXPECT_FALSE(replay.record.present);

	EXPECT_TRUE(holds(server, before));
	EXPECT_RESULT(AUTHENTICATED, resume(&genuine, ENDED));
}

TEST_F(ntag424, a_replayed_proof_is_unknown)
{
	const __u32 chip = enrol(server, 1);
	struct exchange genuine = begin(server, chip, NOTHING), replay = begin(server, 0, NOTHING);
	struct bytes challenge;

	locate(&genuine, chip_locator(chip_at(chip)));
	challenge = chip_challenge(chip_at(chip));
	replay.hello = chip_prove(chip_at(chip), auth(&genuine, challenge));
	ASSERT_TRUE(chip_at(chip)->authenticated);

	locate(&replay, genuine.locator);
	/* Equal first blocks would show a listener that two locators are one chip's. */
	EXPECT_DIFFERENT(bytes_part(genuine.response, 0, CHIP_BLOCK_LEN),
			 bytes_part(auth(&replay, challenge), 0, CHIP_BLOCK_LEN));
	replay.stage = HELLO_SENT;
	EXPECT_RESULT(UNKNOWN, resume(&replay, OFFER_SENT));
	EXPECT_FALSE(replay.record.present || record_get(server, 1).pending);
}

TEST_F(ntag424, an_exchange_shares_and_shows_no_xs)
{
	EXPECT_EQ(0, begin(server, 0, NOTHING).xs.len);
	put_u32(nl, KIMAP_A_COUNT, 2);
	EXPECT_REFUSED(EINVAL, KIMAP_A_COUNT, "share");

	command(KIMAP_CMD_EXCHANGE_BEGIN, server);
	put_bytes(KIMAP_A_NONCE, BLOCK);
	EXPECT_REFUSED(EINVAL, KIMAP_A_NONCE, "FIXED_NONCES");
}

TEST_F(ntag424, every_byte_of_a_locator_and_a_proof_counts)
{
	const __u32 chip = enrol(server, 1);

	for (size_t bit = 0; bit < 8 * CHIP_PROOF_LEN; bit += 9) {
		struct exchange e = play(server, chip, HELLO_SENT);
		struct exchange other = begin(server, 0, NOTHING);

		ASSERT_RESULT(UNKNOWN, locate(&other, bytes_flip(e.locator, bit % 128)));
		e.hello = bytes_flip(e.hello, bit);
		ASSERT_TRUE(fails_as(&e, KIMAP_RESULT_UNKNOWN));
		ASSERT_FALSE(e.record.present);
	}
}

/* A failed AUTH counts against a stranger's chip. */
static bool gets_no_auth(struct exchange *e, __u32 result)
{
	step_request(KIMAP_CMD_EXCHANGE_AUTH, e, KIMAP_A_EXCHANGE_MESSAGE, BLOCK);
	return refused(EPROTO, KIMAP_A_EXCHANGE_ID, "out of order") && end_now(e) == result &&
	       !e->record.present;
}

TEST_F(ntag424, without_exactly_one_match_there_is_no_auth)
{
	struct exchange e = play(server, tag_new(key_of(1)), HELLO_SENT);

	EXPECT_TRUE(gets_no_auth(&e, KIMAP_RESULT_UNKNOWN));
	populate(server, 2, 1);
	e = play(server, e.tag, HELLO_SENT);
	EXPECT_TRUE(gets_no_auth(&e, KIMAP_RESULT_UNKNOWN));

	/* An empty slot holds zeros. */
	e = play(server, chip_new(FACTORY_KEY, bytes_fill(0, KIMAP_UID_LEN)), HELLO_SENT);
	EXPECT_TRUE(gets_no_auth(&e, KIMAP_RESULT_UNKNOWN));

	record_load(server, record_new(server, 3, key_of(2)));
	e = play(server, tag_new(key_of(2)), HELLO_SENT);
	EXPECT_TRUE(gets_no_auth(&e, KIMAP_RESULT_AMBIGUOUS));
}

TEST_F(ntag424, one_key_under_another_uid_is_another_chip)
{
	const struct bytes key = key_of(1);
	const __u32 chip = enrol(server, 1);
	struct bytes uid;

	for (size_t bit = 0; bit < 8 * KIMAP_UID_LEN; bit += 9) {
		uid = bytes_flip(uid_of(key), bit);
		EXPECT_RESULT(UNKNOWN, play(server, chip_new(key, uid), ENDED).result);
	}

	command(KIMAP_CMD_RECORD_NEW, server);
	put_new_record(2, KIMAP_A_RECORD_KEY, key, uid, side_of(key));
	record_load(server, record_parse(attr_get(succeed(), KIMAP_A_RECORD)));
	EXPECT_TRUE(reads(server, chip_new(key, uid), 2));
	EXPECT_TRUE(reads(server, chip, 1));
}

TEST_F(ntag424, an_exchange_older_than_the_record_is_stale)
{
	struct exchange old = begin(server, tag_new(key_of(1)), NOTHING);

	populate(server, 1, 1);
	EXPECT_TRUE(fails_as(&old, KIMAP_RESULT_STALE));
	EXPECT_EQ(1, old.record.id);
	EXPECT_TRUE(reads(server, old.tag, 1));
}

TEST_F(ntag424, a_delayed_proof_does_not_replace_the_pending_key)
{
	struct exchange delayed = play(server, enrol(server, 1), HELLO_SENT);

	lose(delayed.tag, CONFIRM_SENT);
	EXPECT_RESULT(STALE, resume(&delayed, OFFER_SENT));
	EXPECT_TRUE(reads(server, delayed.tag, 1));
}

TEST_F(ntag424, a_change_before_the_offer_makes_it_random)
{
	struct exchange e = play(server, enrol(server, 1), HELLO_TAKEN);

	lose(tag_new(key_of(1)), OFFER_SENT);
	EXPECT_TRUE(fails_as(&e, KIMAP_RESULT_STALE));
	EXPECT_TRUE(reads(server, e.tag, 1));
}

TEST_F(ntag424, no_real_offer_leaves_before_its_write)
{
	struct exchange e = play(server, enrol(server, 1), HELLO_TAKEN);

	e.unstored = true;
	EXPECT_TRUE(fails_as(&e, KIMAP_RESULT_UNSTORED));
	EXPECT_FALSE(record_get(server, 1).pending);

	e = play(server, e.tag, CONFIRM_TAKEN);
	e.unstored = true;
	EXPECT_RESULT(UNSTORED, resume(&e, ENDED));
	EXPECT_TRUE(record_get(server, 1).pending);
	EXPECT_TRUE(reads(server, e.tag, 1));
}

/* Among these are a lost KEY0, and two lost CONFIRMs in a row. */
TEST_F(ntag424, no_two_cuts_lock_a_chip_out)
{
	const __u32 chip = enrol(server, 1);

	for (enum stage one = HELLO_TAKEN; one <= CONFIRM_TAKEN; one++) {
		for (enum stage other = HELLO_TAKEN; other <= CONFIRM_TAKEN; other++) {
			const __u64 period = record_get(server, 1).period;

			play(server, chip, one);
			play(server, chip, other);
			ASSERT_TRUE(reads(server, chip, 1));
			EXPECT_EQ(period + 1 + (one >= CONFIRM_SENT) + (other >= CONFIRM_SENT),
				  record_get(server, 1).period);
		}
	}
}

/* The chip never gets KEY0, and somebody answers in its place. */
TEST_F(ntag424, only_the_second_proof_promotes)
{
	const __u32 chip = enrol(server, 1);

	for (int forgery = 0; forgery < 3; forgery++) {
		struct exchange e = play(server, chip, OFFER_SENT);
		const struct bytes response = auth(&e, chip_challenge(chip_at(chip)));

		e.confirm = forgery == 0 ? e.hello : forgery == 1 ? response :
			    chip_prove(chip_at(chip), response);
		e.stage = CONFIRM_SENT;
		EXPECT_RESULT(REJECTED, resume(&e, CONFIRM_TAKEN));
		EXPECT_EQ(0, e.record.sealed.len);
		EXPECT_RESULT(REJECTED, resume(&e, ENDED));
		EXPECT_EQ(1, record_get(server, 1).period);
	}
	EXPECT_TRUE(reads(server, chip, 1));
}

TEST_F(ntag424, a_late_second_proof_promotes_no_other_key)
{
	struct exchange late = play(server, enrol(server, 1), CONFIRM_SENT);

	lose(late.tag, OFFER_SENT);
	EXPECT_RESULT(STALE, resume(&late, ENDED));
	EXPECT_TRUE(reads(server, late.tag, 1));
}

TEST_F(ntag424, a_revoked_chip_is_named_and_gets_a_random_offer)
{
	const __u32 chip = enrol(server, 1);
	struct exchange e, again;

	record_load(server, record_revoke(server, 1));
	e = play(server, chip, HELLO_SENT);
	EXPECT_RESULT(PROCEED, e.result);
	EXPECT_TRUE(fails_as(&e, KIMAP_RESULT_REVOKED));
	EXPECT_EQ(1, e.record.id);

	again = play(server, chip, ENDED);
	EXPECT_DIFFERENT(e.offer, again.offer);
	EXPECT_DIFFERENT(e.response, again.response);
}

TEST_F(ntag424, a_revocation_in_mid_read_holds)
{
	for (enum stage stage = BEGUN; stage <= CONFIRM_TAKEN; stage++) {
		struct exchange e = play(server, enrol(server, stage), stage);

		record_load(server, record_revoke(server, stage));
		EXPECT_NE(KIMAP_RESULT_AUTHENTICATED, resume(&e, ENDED));
		EXPECT_RESULT(REVOKED, play(server, e.tag, ENDED).result);
	}
}

static const struct step {
	__u8 cmd;
	size_t len;
} steps[] = {
	{ KIMAP_CMD_EXCHANGE_LOCATE, CHIP_BLOCK_LEN }, { KIMAP_CMD_EXCHANGE_AUTH, CHIP_BLOCK_LEN },
	{ KIMAP_CMD_EXCHANGE_HELLO, CHIP_PROOF_LEN }, { KIMAP_CMD_EXCHANGE_OFFER, 0 },
	{ KIMAP_CMD_EXCHANGE_CONFIRM, CHIP_PROOF_LEN },
};

static void ask_step(const struct step *step, const struct exchange *e, size_t len)
{
	step_request(step->cmd, e, step->len ? KIMAP_A_EXCHANGE_MESSAGE : 0, bytes_fill(1, len));
}

static void expect_only(struct __test_metadata *_metadata, const struct exchange *e, __u8 due)
{
	for (const struct step *step = steps; step < steps + ARRAY_SIZE(steps); step++) {
		if (step->cmd == due)
			continue;
		ask_step(step, e, step->len);
		EXPECT_REFUSED(EPROTO, KIMAP_A_EXCHANGE_ID, "out of order")
			TH_LOG("command %u in place of %u", step->cmd, due);
	}
}

/* With AUTH repeated under one key and xs, the caller could choose what is encrypted. */
TEST_F(ntag424, steps_come_once_and_in_order)
{
	struct exchange e = begin(server, enrol(server, 1), NOTHING);

	expect_only(_metadata, &e, KIMAP_CMD_EXCHANGE_LOCATE);
	locate(&e, chip_locator(chip_at(e.tag)));
	expect_only(_metadata, &e, KIMAP_CMD_EXCHANGE_AUTH);
	resume(&e, HELLO_SENT);
	expect_only(_metadata, &e, KIMAP_CMD_EXCHANGE_HELLO);
	resume(&e, HELLO_TAKEN);
	expect_only(_metadata, &e, KIMAP_CMD_EXCHANGE_OFFER);
	resume(&e, OFFER_SENT);
	expect_only(_metadata, &e, KIMAP_CMD_EXCHANGE_AUTH);
	resume(&e, CONFIRM_SENT);
	expect_only(_metadata, &e, KIMAP_CMD_EXCHANGE_CONFIRM);
	resume(&e, CONFIRM_TAKEN);
	expect_only(_metadata, &e, KIMAP_CMD_EXCHANGE_END);
	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));

	e = play_release(server, e.tag, OFFER_SENT);
	expect_only(_metadata, &e, KIMAP_CMD_EXCHANGE_END);
}

TEST_F(ntag424, messages_of_the_wrong_length)
{
	struct exchange e = play(server, enrol(server, 1), HELLO_SENT);

	for (const struct step *step = steps; step < steps + ARRAY_SIZE(steps); step++) {
		const size_t lens[] = { 0, step->len - 1, step->len + 1, 48 - step->len };

		for (size_t i = 0; step->len && i < ARRAY_SIZE(lens); i++) {
			ask_step(step, &e, lens[i]);
			EXPECT_REFUSED(EINVAL, KIMAP_A_EXCHANGE_MESSAGE, "length");
		}
	}

	e.unconfirmed = &e.hello;
	e.unconfirmed_count = 1;
	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	put_hello(&e);
	EXPECT_REFUSED(EINVAL, KIMAP_A_EXCHANGE_UNCONFIRMED, "paper");
	e.unconfirmed_count = 0;
	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
}

TEST_F(every, the_other_suites_have_no_locate_auth_or_release)
{
	struct exchange e = play(server, enrol(server, 1), HELLO_SENT);

	for (int i = 0; i < 2; i++) {
		ask_step(&steps[i], &e, CHIP_BLOCK_LEN);
		EXPECT_REFUSED(EPROTO, KIMAP_A_EXCHANGE_ID, "out of order");
	}
	e.release = true;
	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	put_hello(&e);
	EXPECT_REFUSED(EINVAL, KIMAP_A_EXCHANGE_RELEASE, "ntag424");
	e.release = false;
	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
}

TEST_HARNESS_MAIN
