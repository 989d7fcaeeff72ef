// SPDX-License-Identifier: GPL-2.0
/* The server's rules in the paper's suites. */

#include <poll.h>

#include "fixtures.h"

#define TAGS 40

struct broadcast {
	struct bytes pair[TAGS * (1 + KIMAP_UNCONFIRMED_MAX)];
	size_t count;
};

static struct broadcast one, other;

/* With the nonces fixed, a key always gets the same pair. */
static __u32 fixed_server(const char *name, size_t records)
{
	const __u32 fixed = server_fixed(name, bytes_fill(1, KIMAP_MASTER_LEN));

	populate(fixed, 0, records);
	return fixed;
}

static void overhear(struct broadcast *heard, __u32 fixed,
		     const struct bytes *unconfirmed, size_t count)
{
	struct exchange e = begin(fixed, 0, bytes_fill(2, suite->word_len));

	e.hello = bytes_fill(3, suite->word_len);
	e.stage = HELLO_SENT;
	e.unconfirmed = unconfirmed;
	e.unconfirmed_count = count;
	resume(&e, HELLO_TAKEN);

	heard->count = 0;
	do {
		const struct bytes part = next_offer(&e);

		if (e.pairs > ARRAY_SIZE(heard->pair))
			abort();
		for (size_t at = 0; at < part.len; at += suite->pair_len)
			heard->pair[heard->count++] = bytes_part(part, at, suite->pair_len);
	} while (e.more);
}

static size_t times_in(const struct broadcast *heard, struct bytes pair)
{
	size_t times = 0;

	for (size_t i = 0; i < heard->count; i++)
		times += bytes_equal(heard->pair[i], pair);
	return times;
}

/* Returns xs || xt. */
static struct bytes lose_confirm(__u32 tag, const struct bytes *unconfirmed, size_t count)
{
	struct exchange e = begin(server, tag, NOTHING);

	e.unconfirmed = unconfirmed;
	e.unconfirmed_count = count;
	resume(&e, CONFIRM_SENT);
	end_now(&e);
	return bytes_join(e.xs, e.hello);
}

static struct exchange recover(__u32 tag, const struct bytes *unconfirmed, size_t count)
{
	struct exchange e = begin(server, tag, NOTHING);

	e.unconfirmed = unconfirmed;
	e.unconfirmed_count = count;
	resume(&e, ENDED);
	return e;
}

static void make_up(struct bytes *unconfirmed, size_t count)
{
	for (size_t i = 0; i < count; i++)
		unconfirmed[i] = bytes_fill(0x40 + i, 2 * suite->word_len);
}

TEST_F(paper, the_tag_is_known_only_by_its_confirm)
{
	struct exchange e;

	populate(server, 0, TAGS);
	e = play(server, tag_new(key_of(7)), HELLO_TAKEN);
	EXPECT_FALSE(e.record.present);
	EXPECT_RESULT(PROCEED, resume(&e, CONFIRM_SENT));
	EXPECT_FALSE(e.record.present);

	EXPECT_RESULT(PROCEED, resume(&e, CONFIRM_TAKEN));
	EXPECT_EQ(7, e.record.id);
	EXPECT_EQ(2, e.record.period);
	EXPECT_FALSE(e.record.pending);
	record_load(server_new("other"), e.record);
	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
	EXPECT_EQ(1, record_get(server, 8).period);
}

TEST_F(paper, a_broadcast_fills_its_apdus)
{
	const size_t each = KIMAP_MESSAGE_MAX / suite->pair_len;
	const size_t sizes[] = { 1, each - 1, each, each + 1, 2 * each, 2 * each + 1 };
	size_t records = 0;

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct exchange e;

		populate(server, records, sizes[i] - records);
		records = sizes[i];
		e = play(server, tag_new(key_of(records - 1)), ENDED);
		EXPECT_RESULT(AUTHENTICATED, e.result);
		EXPECT_EQ(records - 1, e.record.id);
		EXPECT_EQ(records, e.pairs);
		EXPECT_EQ((records + each - 1) / each, e.parts);
	}
}

TEST_F(paper, an_empty_server_still_makes_an_offer)
{
	const struct exchange e = play(server, tag_new(key_of(1)), ENDED);

	EXPECT_RESULT(UNKNOWN, e.result);
	EXPECT_EQ(1, e.pairs);
}

TEST_F(paper, one_pair_a_tag_in_a_fresh_order)
{
	const __u32 fixed = fixed_server("fixed", TAGS);
	size_t moved = 0;

	overhear(&one, fixed, NULL, 0);
	overhear(&other, fixed, NULL, 0);
	ASSERT_EQ(TAGS, one.count);
	ASSERT_EQ(TAGS, other.count);
	for (size_t i = 0; i < TAGS; i++) {
		EXPECT_EQ(1, times_in(&one, one.pair[i]));
		EXPECT_EQ(1, times_in(&other, one.pair[i]));
		moved += !bytes_equal(one.pair[i], other.pair[i]);
	}
	/* Half stay in place once in 20! runs. */
	EXPECT_LT(TAGS / 2, moved);
}

TEST_F(paper, a_tag_that_is_not_read_gets_a_new_delta_each_time)
{
	const __u32 stranger = tag_new(key_of(2));
	struct bytes delta[2];

	populate(server, 1, 1);
	for (int i = 0; i < 2; i++)
		delta[i] = bytes_part(play(server, stranger, ENDED).offer,
				      suite->word_len, suite->key_len);
	EXPECT_DIFFERENT(delta[0], delta[1]);
}

TEST_F(paper, a_revoked_tag_gets_no_pair)
{
	struct exchange e;

	populate(server, 0, 3);
	record_load(server, record_revoke(server, 1));
	e = play(server, tag_new(key_of(1)), ENDED);
	EXPECT_RESULT(UNKNOWN, e.result);
	EXPECT_EQ(2, e.pairs);
}

TEST_F(paper, a_revocation_during_an_exchange_wins)
{
	struct exchange e = play(server, enrol(server, 1), CONFIRM_SENT);
	struct record revocation = record_revoke(server, 1);

	record_load(server, revocation);
	EXPECT_RESULT(REVOKED, resume(&e, ENDED));
	EXPECT_TRUE(holds(server, revocation));

	e = play(server, enrol(server, 2), CONFIRM_TAKEN);
	revocation = record_revoke(server, 2);
	record_load(server, revocation);
	EXPECT_RESULT(STALE, resume(&e, ENDED));
	EXPECT_TRUE(holds(server, revocation));
}

TEST_F(paper, records_that_arrive_meanwhile_do_not_disturb_a_broadcast)
{
	struct exchange e;

	populate(server, 0, TAGS);
	e = play(server, tag_new(key_of(7)), HELLO_TAKEN);
	tag_send(e.tag, apdu(OFFER, 0, next_offer(&e)), NOTHING);
	ASSERT_TRUE(e.more);

	step_request(KIMAP_CMD_EXCHANGE_CONFIRM, &e, KIMAP_A_EXCHANGE_MESSAGE, e.xs);
	EXPECT_REFUSED(EPROTO, KIMAP_A_EXCHANGE_ID, "out of order");
	populate(server, TAGS, TAGS);
	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
	EXPECT_EQ(TAGS, e.pairs);
}

TEST_F(paper, a_lost_offer_needs_no_recovery)
{
	struct exchange e = play(server, enrol(server, 1), OFFER_SENT);
	const struct bytes lost = bytes_join(e.xs, e.hello);

	end_now(&e);
	e = recover(e.tag, &lost, 1);
	EXPECT_RESULT(AUTHENTICATED, e.result);
	EXPECT_EQ(2, e.record.period);
}

TEST_F(paper, a_lost_confirm_is_recovered_while_it_is_remembered)
{
	struct bytes lost[KIMAP_UNCONFIRMED_MAX], real;
	const __u32 tag = enrol(server, 1);

	populate(server, 2, 2);
	for (size_t place = 0; place < ARRAY_SIZE(lost); place++) {
		struct exchange e;

		real = lose_confirm(tag, NULL, 0);
		make_up(lost, ARRAY_SIZE(lost));
		EXPECT_RESULT(UNKNOWN, recover(tag, lost, ARRAY_SIZE(lost)).result);

		lost[place] = real;
		e = recover(tag, lost, ARRAY_SIZE(lost));
		ASSERT_RESULT(AUTHENTICATED, e.result);
		EXPECT_EQ(1, e.record.id);
		EXPECT_EQ(3 + 2 * place, e.record.period);
	}
	EXPECT_TRUE(reads(server, tag, 1));
}

TEST_F(paper, two_lost_confirms_in_a_row_are_not_recovered)
{
	const __u32 tag = enrol(server, 1);
	struct bytes lost[2];

	lost[0] = lose_confirm(tag, NULL, 0);
	lost[1] = lose_confirm(tag, lost, 1);
	EXPECT_RESULT(UNKNOWN, recover(tag, lost, 2).result);
}

TEST_F(paper, recovery_adds_a_pair_for_each_live_tag_and_value)
{
	const __u32 fixed = fixed_server("fixed", 6);
	struct bytes lost[KIMAP_UNCONFIRMED_MAX];

	record_load(fixed, record_revoke(fixed, 2));
	make_up(lost, ARRAY_SIZE(lost));
	overhear(&one, fixed, NULL, 0);
	for (size_t count = 1; count <= ARRAY_SIZE(lost); count++) {
		overhear(&other, fixed, lost, count);
		ASSERT_EQ(5 * (1 + count), other.count);
		for (size_t i = 0; i < other.count; i++)
			ASSERT_EQ(1, times_in(&other, other.pair[i]));
		for (size_t i = 0; i < one.count; i++)
			ASSERT_EQ(1, times_in(&other, one.pair[i]));
		one = other;
	}
}

static void hello_with(struct exchange e, const struct bytes *unconfirmed, size_t count)
{
	e.unconfirmed = unconfirmed;
	e.unconfirmed_count = count;
	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	put_hello(&e);
}

TEST_F(paper, unconfirmed_values_may_come_end_to_end)
{
	const __u32 tag = enrol(server, 1);
	struct bytes lost[KIMAP_UNCONFIRMED_MAX], all = lose_confirm(tag, NULL, 0);

	make_up(lost, ARRAY_SIZE(lost));
	for (size_t i = 1; i < ARRAY_SIZE(lost); i++)
		all = bytes_join(lost[i], all);
	lost[1] = all;
	hello_with(play(server, tag, HELLO_SENT), lost, 2);
	EXPECT_REFUSED(ERANGE, KIMAP_A_EXCHANGE_UNCONFIRMED, "too many");
	EXPECT_RESULT(AUTHENTICATED, recover(tag, &all, 1).result);
}

TEST_F(paper, bad_unconfirmed_values_are_refused_and_forgotten)
{
	struct exchange e = play(server, enrol(server, 1), HELLO_SENT);
	struct bytes lost[KIMAP_UNCONFIRMED_MAX + 1];

	make_up(lost, ARRAY_SIZE(lost));
	hello_with(e, lost, ARRAY_SIZE(lost));
	EXPECT_REFUSED(ERANGE, KIMAP_A_EXCHANGE_UNCONFIRMED, "too many");
	lost[2] = lost[0];
	hello_with(e, lost, 3);
	EXPECT_REFUSED(EINVAL, KIMAP_A_EXCHANGE_UNCONFIRMED, "twice");
	lost[1].len--;
	hello_with(e, lost, 2);
	EXPECT_REFUSED(EINVAL, KIMAP_A_EXCHANGE_UNCONFIRMED, "not the length");

	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
	EXPECT_EQ(1, e.pairs);
}

TEST_F(paper, a_long_request_is_not_overtaken)
{
	struct bytes confirm;
	struct exchange e;

	populate(server, 0, 300);
	e = play(server, tag_new(key_of(1)), CONFIRM_SENT);
	step_request(KIMAP_CMD_EXCHANGE_CONFIRM, &e, KIMAP_A_EXCHANGE_MESSAGE, e.confirm);
	confirm = bytes_of(nl->request.data, nl->request.len);
	step_request(KIMAP_CMD_EXCHANGE_END, &e, KIMAP_A_EXCHANGE_STORED, NOTHING);
	submit_after(nl, (struct attr){ confirm.data, confirm.len });
	nl = connection();
	EXPECT_EQ(1, server_counter(server, KIMAP_RESULT_AUTHENTICATED));
}

/* Another process may hold the socket, and wait for the answer. */
TEST_F(paper, a_request_whose_sender_is_killed_is_still_answered)
{
	struct client *const onlooker = connection(), *const shared = nl;
	struct bytes lost[KIMAP_UNCONFIRMED_MAX];
	struct exchange e;
	pid_t sender;

	populate(server, 0, 2 * KIMAP_BATCH_MAX);
	for (size_t i = 0; i < ARRAY_SIZE(lost); i++)
		lost[i] = bytes_fill(i, 2 * suite->word_len);
	e = begin(server, tag_new(key_of(1)), NOTHING);
	e.unconfirmed = lost;
	e.unconfirmed_count = ARRAY_SIZE(lost);
	resume(&e, CONFIRM_SENT);

	step_request(KIMAP_CMD_EXCHANGE_CONFIRM, &e, KIMAP_A_EXCHANGE_MESSAGE, e.confirm);
	sender = fork();
	ASSERT_LE(0, sender);
	if (!sender) {
		submit(shared);
		_exit(0);
	}
	shared->sequence++;

	nl = onlooker;
	step_request(KIMAP_CMD_EXCHANGE_HELLO, &e, KIMAP_A_EXCHANGE_MESSAGE, e.hello);
	while (transact(nl) != EBUSY && !poll(&(struct pollfd){ shared->fd, POLLIN, 0 }, 1, 0))
		;
	kill(sender, SIGKILL);
	waitpid(sender, NULL, 0);

	ASSERT_EQ(1, poll(&(struct pollfd){ shared->fd, POLLIN, 0 }, 1, 0));
	while (!receive(shared))
		;

	/* On a fast machine it may have finished first. */
	if (shared->error) {
		EXPECT_EQ(ECANCELED, shared->error);
		EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
	}
}

TEST_HARNESS_MAIN
