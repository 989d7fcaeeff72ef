// SPDX-License-Identifier: GPL-2.0
/*
 * A search beside a write. If it could match a key that is half old and half new,
 * whoever loads records could test a secret key a few bits at a time. On one CPU
 * that takes preemption inside the write, which preempt_test arranges.
 */

#include <sys/prctl.h>

#include "fixtures.h"

#define KEY_BITS	128
#define BLENDS		(2 * (KEY_BITS - 1))
#define ROUNDS		40

/* What a slot holds while all zeros give way to all ones, and then back again. */
static struct bytes blend(size_t number)
{
	struct bytes key = bytes_fill(number % 2 ? 0xff : 0, KEY_BITS / 8);

	for (size_t bit = 0; bit <= number / 2; bit++)
		key.data[key.len - 1 - bit / 8] ^= 1 << bit % 8;
	return key;
}

static void rewrite_for_ever(__u64 id)
{
	struct record forms[2];

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	nl = connection();
	forms[0] = record_new(server, id, bytes_fill(0, KEY_BITS / 8));
	forms[1] = record_new(server, id, bytes_fill(0xff, KEY_BITS / 8));

	command(KIMAP_CMD_RECORD_LOAD, server);
	for (int i = 0; i < KIMAP_BATCH_MAX; i++)
		put_record(id, KIMAP_A_RECORD_SEALED, forms[i % 2].sealed);
	for (;;)
		succeed();
}

/* Replays the HELLOs. One fits two keys only if a slot has its blend. */
static size_t count_ambiguous(const struct bytes *hellos)
{
	static const __u32 no_tags[BLENDS];
	static struct exchange batch[BLENDS];
	size_t count = 0;

	begin_many(batch, server, no_tags, BLENDS);
	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	for (size_t i = 0; i < BLENDS; i++)
		put_step(batch[i].id, KIMAP_A_EXCHANGE_MESSAGE, hellos[i]);
	succeed();

	for (size_t i = 0; i < BLENDS; i++)
		count += end_now(&batch[i]) == KIMAP_RESULT_AMBIGUOUS;
	return count;
}

TEST_F(kimap128, a_search_never_sees_a_half_written_key)
{
	static struct bytes hellos[BLENDS];
	size_t seen = 0;
	pid_t writer;

	for (size_t i = 0; i < BLENDS; i++) {
		record_load(server, record_new(server, i, blend(i)));
		hellos[i] = tag_send(tag_new(blend(i)), apdu(CHALLENGE, 0, bytes_fill(1, 8)),
				     NOTHING);
	}
	record_load(server, record_new(server, BLENDS, blend(BLENDS / 2)));
	ASSERT_EQ(1, count_ambiguous(hellos));
	record_load(server, record_new(server, BLENDS, key_of(0)));

	writer = fork();
	ASSERT_LE(0, writer);
	if (!writer)
		rewrite_for_ever(BLENDS);
	for (int round = 0; round < ROUNDS; round++)
		seen += count_ambiguous(hellos);

	EXPECT_EQ(0, waitpid(writer, NULL, WNOHANG));
	kill(writer, SIGKILL);
	waitpid(writer, NULL, 0);
	EXPECT_EQ(0, seen);
}

TEST_HARNESS_MAIN
