// SPDX-License-Identifier: GPL-2.0
/*
 * A search beside a write. If it could match a key that is half old and half new,
 * whoever loads records could test a secret key a few bits at a time. On one CPU
 * that takes preemption inside the write, which preempt_test arranges.
 */

#include <sys/prctl.h>

#include "fixtures.h"

#define ROUNDS 20

/* The record has the ends 0 and 3 by turns. All through a write it has 1 or 2. */
static struct bytes key_with_ends(int ends)
{
	struct bytes key = key_of(7);

	key.data[0] ^= ends & 1 ? 0x80 : 0;
	key.data[key.len - 1] ^= ends & 2 ? 0x01 : 0;
	return key;
}

static void rewrite_for_ever(__u64 id)
{
	struct record forms[2];

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	nl = connection();
	forms[0] = record_new(server, id, key_with_ends(0));
	forms[1] = record_new(server, id, key_with_ends(3));

	command(KIMAP_CMD_RECORD_LOAD, server);
	for (int i = 0; i < KIMAP_BATCH_MAX; i++)
		put_record(id, KIMAP_A_RECORD_SEALED, forms[i % 2].sealed);
	for (;;)
		succeed();
}

/* Replays the HELLOs of the records with the ends 1 and 2. */
static size_t count_ambiguous(const struct bytes hellos[2])
{
	static const __u32 no_tags[KIMAP_BATCH_MAX];
	static struct exchange batch[KIMAP_BATCH_MAX];
	size_t count = 0;

	begin_many(batch, server, no_tags, ARRAY_SIZE(batch));
	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	for (size_t i = 0; i < ARRAY_SIZE(batch); i++)
		put_step(batch[i].id, KIMAP_A_EXCHANGE_MESSAGE, hellos[i % 2]);
	succeed();

	for (size_t i = 0; i < ARRAY_SIZE(batch); i++)
		count += end_now(&batch[i]) == KIMAP_RESULT_AMBIGUOUS;
	return count;
}

TEST_F(kimap128, a_search_never_sees_a_half_written_key)
{
	struct bytes hellos[2];
	size_t seen = 0;
	pid_t writer;

	for (int ends = 1; ends <= 2; ends++) {
		record_load(server, record_new(server, ends, key_with_ends(ends)));
		hellos[ends - 1] = play(server, tag_new(key_with_ends(ends)), HELLO_SENT).hello;
	}
	record_load(server, record_new(server, 0, key_with_ends(1)));
	ASSERT_EQ(KIMAP_BATCH_MAX / 2, count_ambiguous(hellos));
	record_load(server, record_new(server, 0, key_with_ends(0)));

	writer = fork();
	ASSERT_LE(0, writer);
	if (!writer)
		rewrite_for_ever(0);
	for (int round = 0; round < ROUNDS; round++)
		seen += count_ambiguous(hellos);

	EXPECT_EQ(0, waitpid(writer, NULL, WNOHANG));
	kill(writer, SIGKILL);
	waitpid(writer, NULL, 0);
	EXPECT_EQ(0, seen);
}

TEST_HARNESS_MAIN
