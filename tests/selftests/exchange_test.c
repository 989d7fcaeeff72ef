// SPDX-License-Identifier: GPL-2.0
/* What the exchange commands do and refuse in every suite. */

#include "fixtures.h"

static struct exchange_vector rows[VECTORS_MAX];

/* The request for a step, well formed whatever the exchange has reached. */
static void well_formed(__u8 cmd, const struct exchange *e)
{
	if (cmd == KIMAP_CMD_EXCHANGE_HELLO)
		step_request(cmd, e, KIMAP_A_EXCHANGE_MESSAGE, bytes_fill(1, suite->hello_len));
	else if (cmd == KIMAP_CMD_EXCHANGE_CONFIRM)
		step_request(cmd, e, KIMAP_A_EXCHANGE_MESSAGE, bytes_fill(1, suite->word_len));
	else
		step_request(cmd, e, KIMAP_A_EXCHANGE_STORED, NOTHING);
}

static void check_vector(struct __test_metadata *_metadata, __u32 fixed, __u32 tag,
			 const struct exchange_vector *row)
{
	struct exchange e = begin(fixed, tag, row->xs);

	e.fixed_xt = row->xt;
	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
	EXPECT_BYTES(row->xs, e.xs);
	EXPECT_BYTES(row->hello, e.hello);
	EXPECT_BYTES(row->pair, e.offer);
	EXPECT_BYTES(row->confirm, e.confirm);
	EXPECT_EQ(row->id, e.record.id);
	EXPECT_EQ(row->period + 1, e.record.period);
}

TEST_F(every, known_answers_in_a_row)
{
	const size_t count = vectors_exchange(rows, suite->id);
	__u32 fixed, tag;

	prepare_vector(rows, &fixed, &tag);
	for (size_t i = 0; i < count; i++)
		check_vector(_metadata, fixed, tag, &rows[i]);
}

TEST_F(every, known_answers_one_by_one)
{
	const size_t count = vectors_exchange(rows, suite->id);

	for (size_t i = 0; i < count; i++) {
		__u32 fixed, tag;

		prepare_vector(&rows[i], &fixed, &tag);
		check_vector(_metadata, fixed, tag, &rows[i]);

		/* Neither side shows its key, so each is tried on a witness. */
		EXPECT_TRUE(reads(fixed, tag_new(rows[i].next_key), rows[i].id));
		record_load(server, record_new(server, i, rows[i].next_key));
		EXPECT_TRUE(reads(server, tag, i));

		command(KIMAP_CMD_SERVER_DEL, fixed);
		succeed();
		record_load(server, record_revoke(server, i));
	}
}

TEST_F(every, two_reads_have_nothing_in_common)
{
	const __u32 tag = enrol(server, 1);
	struct bytes air[2];

	for (int i = 0; i < 2; i++) {
		const struct exchange e = play(server, tag, ENDED);

		ASSERT_RESULT(AUTHENTICATED, e.result);
		EXPECT_EQ(2 + i, e.record.period);
		air[i] = bytes_join(bytes_join(e.xs, e.hello),
				    bytes_join(e.offer, e.confirm));
	}
	for (size_t at = 0; at + 6 <= air[0].len; at++)
		EXPECT_FALSE(bytes_within(bytes_part(air[0], at, 6), air[1].data, air[1].len));
}

TEST_F(every, strangers_and_stale_clones_are_unknown)
{
	const __u32 tag = enrol(server, 1);
	const __u32 fakes[] = { tag_new(key_of(2)), tag_new(key_of(1)) };
	struct record before;

	ASSERT_TRUE(reads(server, tag, 1));
	before = record_get(server, 1);
	for (size_t i = 0; i < ARRAY_SIZE(fakes); i++) {
		const struct exchange e = play(server, fakes[i], ENDED);

		EXPECT_RESULT(UNKNOWN, e.result);
		EXPECT_FALSE(e.record.present);
		EXPECT_EQ(1, e.pairs);
	}
	EXPECT_TRUE(holds(server, before));
	EXPECT_TRUE(reads(server, tag, 1));
}

TEST_F(every, a_replayed_tag_is_unknown)
{
	struct exchange heard = play(server, enrol(server, 1), ENDED);
	struct exchange e = begin(server, 0, NOTHING);

	e.hello = heard.hello;
	e.stage = HELLO_SENT;
	resume(&e, OFFER_SENT);
	e.confirm = heard.confirm;
	e.stage = CONFIRM_SENT;
	EXPECT_RESULT(UNKNOWN, resume(&e, ENDED));
	EXPECT_TRUE(holds(server, heard.record));
}

TEST_F(every, no_real_offer_before_the_write)
{
	struct exchange e = play(server, enrol(server, 1), HELLO_TAKEN);
	const struct record before = record_get(server, 1);

	e.unstored = true;
	EXPECT_RESULT(UNSTORED, resume(&e, OFFER_SENT));
	e.unstored = false;
	EXPECT_RESULT(UNSTORED, resume(&e, ENDED));
	EXPECT_EQ(1, e.pairs);
	EXPECT_TRUE(holds(server, before));
	EXPECT_TRUE(reads(server, e.tag, 1));
}

TEST_F(every, no_success_before_the_write)
{
	struct exchange e = play(server, enrol(server, 1), CONFIRM_TAKEN);
	const struct record before = record_get(server, 1);

	EXPECT_RESULT(PROCEED, e.result);
	EXPECT_EQ(1, before.period);
	EXPECT_BYTES(before.revision, e.record.previous);
	e.unstored = true;
	EXPECT_RESULT(UNSTORED, resume(&e, ENDED));
	EXPECT_TRUE(holds(server, before));
}

TEST_F(every, end_is_allowed_after_any_step)
{
	const __u32 tag = enrol(server, 1);

	for (enum stage stage = BEGUN; stage <= OFFER_SENT; stage++) {
		struct exchange e = play(server, tag, stage);

		EXPECT_EQ(1, server_u32(server, KIMAP_A_EXCHANGES));
		EXPECT_RESULT(ABANDONED, end_now(&e));
		EXPECT_EQ(0, server_u32(server, KIMAP_A_EXCHANGES));
	}
	EXPECT_TRUE(reads(server, tag, 1));
}

TEST_F(every, steps_out_of_order_are_refused)
{
	static const enum stage stages[] = { BEGUN, HELLO_TAKEN, OFFER_SENT, CONFIRM_TAKEN };
	struct exchange e = play(server, enrol(server, 1), BEGUN);

	for (size_t due = 0; due < ARRAY_SIZE(stages); due++) {
		resume(&e, stages[due]);
		for (size_t step = 0; step < 3; step++) {
			if (step == due)
				continue;
			well_formed(KIMAP_CMD_EXCHANGE_HELLO + step, &e);
			EXPECT_REFUSED(EPROTO, KIMAP_A_EXCHANGE_ID, "out of order");
		}
	}
	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
}

TEST_F(every, an_exchange_that_is_over_or_elsewhere_is_refused)
{
	const struct exchange over = play(server, enrol(server, 1), ENDED);
	struct exchange elsewhere = begin(server, 0, NOTHING);

	elsewhere.server = server_new("other");
	for (__u8 cmd = KIMAP_CMD_EXCHANGE_HELLO; cmd <= KIMAP_CMD_EXCHANGE_END; cmd++) {
		well_formed(cmd, &over);
		EXPECT_REFUSED(ETIMEDOUT, KIMAP_A_EXCHANGE_ID, "ended or expired");
		well_formed(cmd, &elsewhere);
		EXPECT_REFUSED(ETIMEDOUT, KIMAP_A_EXCHANGE_ID, "no such exchange");
	}
}

static void check_lengths(struct __test_metadata *_metadata, __u8 cmd,
			  const struct exchange *e, size_t len)
{
	const size_t lengths[] = { 0, len - 1, len + 1, KIMAP_MESSAGE_MAX + 1 };

	step_request(cmd, e, 0, NOTHING);
	EXPECT_REFUSED(EINVAL, KIMAP_A_EXCHANGE_MESSAGE, "missing attribute");
	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
		step_request(cmd, e, KIMAP_A_EXCHANGE_MESSAGE, bytes_fill(1, lengths[i]));
		EXPECT_REFUSED(EINVAL, KIMAP_A_EXCHANGE_MESSAGE, "not the length");
	}
}

TEST_F(every, messages_of_the_wrong_length_are_refused)
{
	struct exchange e = play(server, enrol(server, 1), HELLO_SENT);

	check_lengths(_metadata, KIMAP_CMD_EXCHANGE_HELLO, &e, suite->hello_len);
	resume(&e, CONFIRM_SENT);
	check_lengths(_metadata, KIMAP_CMD_EXCHANGE_CONFIRM, &e, suite->word_len);
	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
}

TEST_F(every, a_batch_of_hellos_is_refused_whole)
{
	struct exchange e = play(server, enrol(server, 1), HELLO_SENT);

	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	put_hello(&e);
	put_step(ABSENT, KIMAP_A_EXCHANGE_MESSAGE, e.hello);
	EXPECT_REFUSED(ETIMEDOUT, KIMAP_A_EXCHANGE_ID, "no such exchange");

	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	put_hello(&e);
	put_hello(&e);
	EXPECT_REFUSED(EBUSY, KIMAP_A_EXCHANGE_ID, "in use");
	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
}

TEST_F(every, begin_refuses_a_bad_count_or_nonce)
{
	const __u32 fixed = server_fixed("fixed", bytes_fill(1, KIMAP_MASTER_LEN));

	command(KIMAP_CMD_EXCHANGE_BEGIN, server);
	put_u32(nl, KIMAP_A_COUNT, 0);
	EXPECT_REFUSED(ERANGE, KIMAP_A_COUNT, NULL);
	command(KIMAP_CMD_EXCHANGE_BEGIN, server);
	put_u32(nl, KIMAP_A_COUNT, KIMAP_BATCH_MAX + 1);
	EXPECT_REFUSED(ERANGE, KIMAP_A_COUNT, NULL);

	command(KIMAP_CMD_EXCHANGE_BEGIN, server);
	put_bytes(KIMAP_A_NONCE, bytes_fill(1, suite->word_len));
	EXPECT_REFUSED(EINVAL, KIMAP_A_NONCE, "FIXED_NONCES");
	command(KIMAP_CMD_EXCHANGE_BEGIN, fixed);
	put_bytes(KIMAP_A_NONCE, bytes_fill(1, suite->word_len + 1));
	EXPECT_REFUSED(EINVAL, KIMAP_A_NONCE, "length of this suite's nonces");
}

TEST_F(kimap128, a_forgotten_exchange_expires)
{
	struct client *events;
	struct exchange e;

	server_request("hasty", master_key(bytes_fill(1, KIMAP_MASTER_LEN)));
	put_u32(nl, KIMAP_A_TIMEOUT_MS, KIMAP_TIMEOUT_MS_MIN);
	server = server_created();
	events = listener();

	/* The second shows that the clean-up starts again once it has gone idle. */
	for (int round = 1; round <= 2; round++) {
		e = begin(server, 0, NOTHING);
		ASSERT_TRUE(await_event(events, PATIENCE_MS));
		step_parse(&e, attr_get(reply(events, 0), KIMAP_A_EXCHANGE));
		EXPECT_RESULT(EXPIRED, e.result);
		EXPECT_EQ(0, server_u32(server, KIMAP_A_EXCHANGES));
		EXPECT_EQ(round, server_counter(server, KIMAP_RESULT_EXPIRED));
	}
	well_formed(KIMAP_CMD_EXCHANGE_HELLO, &e);
	EXPECT_REFUSED(ETIMEDOUT, KIMAP_A_EXCHANGE_ID, "expired");
}

static struct exchange begin_timed(__u32 timeout_ms)
{
	command(KIMAP_CMD_EXCHANGE_BEGIN, server);
	put_u32(nl, KIMAP_A_TIMEOUT_MS, timeout_ms);
	succeed();
	return begun(server, 0, 0);
}

TEST_F(kimap128, a_batch_has_its_own_time_out)
{
	struct exchange patient, usual, hasty;
	struct client *events;

	server_request("short", master_key(bytes_fill(1, KIMAP_MASTER_LEN)));
	put_u32(nl, KIMAP_A_TIMEOUT_MS, 2 * KIMAP_TIMEOUT_MS_MIN);
	server = server_created();
	events = listener();

	/* It holds for each step, and for no other batch. */
	populate(server, 1, 1);
	patient = begin_timed(KIMAP_TIMEOUT_MS_MAX);
	patient.tag = tag_new(key_of(1));
	resume(&patient, HELLO_TAKEN);
	hasty = begin_timed(KIMAP_TIMEOUT_MS_MIN);
	usual = begin(server, 0, NOTHING);

	ASSERT_TRUE(await_event(events, PATIENCE_MS));
	step_parse(&hasty, attr_get(reply(events, 0), KIMAP_A_EXCHANGE));
	EXPECT_RESULT(EXPIRED, hasty.result);
	ASSERT_TRUE(await_event(events, PATIENCE_MS));
	step_parse(&usual, attr_get(reply(events, 0), KIMAP_A_EXCHANGE));
	EXPECT_RESULT(EXPIRED, usual.result);
	EXPECT_RESULT(AUTHENTICATED, resume(&patient, ENDED));

	command(KIMAP_CMD_EXCHANGE_BEGIN, server);
	put_u32(nl, KIMAP_A_TIMEOUT_MS, KIMAP_TIMEOUT_MS_MIN - 1);
	EXPECT_REFUSED(ERANGE, KIMAP_A_TIMEOUT_MS, NULL);
	command(KIMAP_CMD_EXCHANGE_BEGIN, server);
	put_u32(nl, KIMAP_A_TIMEOUT_MS, KIMAP_TIMEOUT_MS_MAX + 1);
	EXPECT_REFUSED(ERANGE, KIMAP_A_TIMEOUT_MS, NULL);
}

TEST_HARNESS_MAIN
