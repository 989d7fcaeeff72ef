// SPDX-License-Identifier: GPL-2.0
/*
 * A search beside a write, which must tell whoever loads records nothing about a
 * key. On one CPU that takes preemption inside the write, as preempt_test arranges.
 */

#include <sys/prctl.h>

#include "fixtures.h"

#define ROUNDS 12

#define XS bytes_fill(1, 8)

/* A batch is of odd length, so that either form is left standing between two. */
static void rewrite_for_ever(const struct record forms[2])
{
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	nl = connection();
	for (bool turn = true;; succeed()) {
		command(KIMAP_CMD_RECORD_LOAD, server);
		for (int i = 0; i < 63; i++, turn = !turn) {
			const size_t nest = nest_start(nl, KIMAP_A_RECORD);

			put_u64(nl, KIMAP_A_RECORD_ID, forms[turn].id);
			put_bytes(KIMAP_A_RECORD_SEALED, forms[turn].sealed);
			put_bytes(KIMAP_A_RECORD_PREVIOUS, forms[!turn].revision);
			nest_end(nl, nest);
		}
	}
}

/* Sends the two HELLOs by turns, under XS, and counts the results. */
static void search(const struct bytes hellos[2], size_t results[KIMAP_RESULT_MAX + 1])
{
	static struct exchange batch[KIMAP_BATCH_MAX];

	command(KIMAP_CMD_EXCHANGE_BEGIN, server);
	put_u32(nl, KIMAP_A_COUNT, ARRAY_SIZE(batch));
	put_bytes(KIMAP_A_NONCE, XS);
	succeed();

	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	for (size_t i = 0; i < ARRAY_SIZE(batch); i++) {
		batch[i] = begun(server, 0, i);
		put_step(batch[i].id, KIMAP_A_EXCHANGE_MESSAGE, hellos[i % 2]);
	}
	succeed();

	for (size_t i = 0; i < ARRAY_SIZE(batch); i++)
		results[end_now(&batch[i])]++;
}

/* Meanwhile, one record has its two @forms by turns. */
static void race(struct __test_metadata *_metadata, const struct record forms[2],
		 const struct bytes hellos[2], size_t results[KIMAP_RESULT_MAX + 1])
{
	pid_t writer;

	record_load(server, forms[0]);
	writer = fork();
	ASSERT_LE(0, writer);
	if (!writer)
		rewrite_for_ever(forms);
	for (int round = 0; round < ROUNDS; round++)
		search(hellos, results);

	EXPECT_EQ(0, waitpid(writer, NULL, WNOHANG));
	kill(writer, SIGKILL);
	waitpid(writer, NULL, 0);
}

/* All through a write from the ends 0 to the ends 3, or back, a slot has 1 or 2. */
static struct bytes key_with_ends(int ends)
{
	struct bytes key = key_of(7);

	key.data[0] ^= ends & 1 ? 0x80 : 0;
	key.data[key.len - 1] ^= ends & 2 ? 0x01 : 0;
	return key;
}

/* Or a secret key could be tested a few bits at a time. */
TEST_F(kimap128, a_search_never_sees_a_half_written_key)
{
	size_t results[KIMAP_RESULT_MAX + 1] = { };
	struct record forms[2];
	struct bytes hellos[2];

	server = server_fixed("fixed", bytes_fill(1, KIMAP_MASTER_LEN));
	for (int i = 0; i < 2; i++) {
		const struct bytes half = key_with_ends(1 + i);

		forms[i] = record_new(server, 0, key_with_ends(3 * i));
		record_load(server, record_new(server, 1 + i, half));
		hellos[i] = tag_send(tag_new(half), apdu(CHALLENGE, 0, XS), NOTHING);
	}
	race(_metadata, forms, hellos, results);

	/* Each was identified: a round's first two go on, and their repeats are stale. */
	EXPECT_EQ(ROUNDS * 2, results[KIMAP_RESULT_ABANDONED]);
	EXPECT_EQ(ROUNDS * (KIMAP_BATCH_MAX - 2), results[KIMAP_RESULT_STALE]);
}

/* Or an overheard HELLO could be linked to its record. */
TEST_F(kimap128, a_key_that_moves_does_not_give_a_replay_away)
{
	size_t results[KIMAP_RESULT_MAX + 1] = { };
	struct record forms[2];
	struct bytes hellos[2];
	struct exchange e;

	server = server_fixed("fixed", bytes_fill(1, KIMAP_MASTER_LEN));
	e = play(server, enrol(server, 1), HELLO_TAKEN);
	forms[0] = e.record;
	resume(&e, CONFIRM_TAKEN);
	forms[1] = e.record;
	hellos[0] = play(server, e.tag, HELLO_SENT).hello;
	hellos[1] = hellos[0];

	race(_metadata, forms, hellos, results);
	EXPECT_EQ(ROUNDS * KIMAP_BATCH_MAX, results[KIMAP_RESULT_UNKNOWN]);
}

TEST_HARNESS_MAIN
