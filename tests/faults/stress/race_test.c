// SPDX-License-Identifier: GPL-2.0
/* Many processes at once. Most of the judging is the kernel's. */

#include <err.h>
#include <fcntl.h>
#include <sys/syscall.h>

#include "churn.h"
#include "selftests/fixtures.h"

/* A long race takes the debug kernel minutes, even on an idle host. */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 900

#define CONTESTED 8

static atomic_uint *done;
static struct exchange contested[CONTESTED];

static void require_read(__u32 tag, __u64 id)
{
	if (!reads(server, tag, id))
		errx(1, "record %llu was not read", (unsigned long long)id);
}

static bool still_serves(void)
{
	nl = connection();
	server = server_new("afterwards");
	return reads(server, enrol(server, 1), 1);
}

TEST_F(kimap128, contexts_come_and_go_while_in_use)
{
	const struct score *score = churn_start();

	ASSERT_TRUE(workers_await(&score->reads, 50 * effort));
	ASSERT_TRUE(workers_await(&score->deletions, 20 * effort));
	ASSERT_TRUE(workers_await(&score->clashes, 5 * effort));
	EXPECT_TRUE(workers_kill());
	EXPECT_TRUE(still_serves());
}

/* Whoever gets the HELLO in finishes the exchange, whatever the rest try. */
static void contest(unsigned int number)
{
	for (struct exchange *e = contested; e < contested + CONTESTED; e++) {
		command(KIMAP_CMD_EXCHANGE_HELLO, server);
		put_hello(e);
		if (transact(nl) == EBUSY || nl->error == EPROTO ||
		    nl->error == ETIMEDOUT)
			continue;

		e->stage = HELLO_TAKEN;
		if (nl->error || resume(e, ENDED) != KIMAP_RESULT_AUTHENTICATED)
			errx(1, "a contested exchange failed: %s", nl->text);
		++*done;
	}
}

TEST_F(locating, a_shared_exchange_has_one_winner)
{
	done = shared(sizeof(*done));
	for (unsigned int round = 0; round < effort; round++) {
		for (int i = 0; i < CONTESTED; i++)
			contested[i] = play(server, enrol(server, round * CONTESTED + i),
					    HELLO_SENT);
		workers_start(contest);
		ASSERT_TRUE(workers_join());
	}
	EXPECT_EQ(effort * CONTESTED, *done);
	EXPECT_EQ(*done, server_counter(server, KIMAP_RESULT_AUTHENTICATED));
}

static void grow(void)
{
	for (__u64 first = WORKERS;; first += KIMAP_BATCH_MAX) {
		populate(server, first, KIMAP_BATCH_MAX);
		++*done;
	}
}

/* A full batch of HELLOs is enough work to be spread over several CPUs. */
static void read_among_strangers(__u32 tag)
{
	static struct exchange batch[KIMAP_BATCH_MAX];
	const __u32 tags[KIMAP_BATCH_MAX] = { tag };

	begin_many(batch, server, tags, KIMAP_BATCH_MAX);
	resume(&batch[0], HELLO_SENT);
	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	for (int i = 0; i < KIMAP_BATCH_MAX; i++) {
		if (i)
			batch[i].hello = bytes_fill(i, suite->hello_len);
		put_hello(&batch[i]);
	}
	succeed();

	batch[0].stage = HELLO_TAKEN;
	if (resume(&batch[0], ENDED) != KIMAP_RESULT_AUTHENTICATED)
		errx(1, "a tag was not found in a batch");
	for (int i = 1; i < KIMAP_BATCH_MAX; i++)
		end_now(&batch[i]);
}

static void read_or_grow(unsigned int number)
{
	const __u32 tag = enrol(server, number);

	if (number == 0)
		grow();

	/* The others rest between reads, or these two would get nowhere. */
	for (;; usleep(200000)) {
		if (number == 1 && !suite->has_chips)
			read_among_strangers(tag);
		require_read(tag, number);
		done[1] += number == 1;
	}
}

TEST_F(locating, searches_are_right_while_the_table_grows)
{
	done = shared(2 * sizeof(*done));
	populate(server, 1ULL << 32, 2 * KIMAP_BATCH_MAX);
	workers_start(read_or_grow);
	ASSERT_TRUE(workers_await(&done[0], 2 * effort));
	ASSERT_TRUE(workers_await(&done[1], 1 + effort / 4));
	EXPECT_TRUE(workers_kill());
}

/* Leaves behind keys, exchanges about to expire and a dump that is half read. */
static void abandon_namespaces(unsigned int number)
{
	const __s32 key = master_key(bytes_fill(1, KIMAP_MASTER_LEN));

	for (unsigned int round = 0; round < effort; round++) {
		struct client *events;

		client_close(nl);
		isolate();
		events = listener();

		server = server_new("patient");
		play(server, enrol(server, 1), OFFER_SENT);

		server_request("hasty", key);
		put_u32(nl, KIMAP_A_TIMEOUT_MS, KIMAP_TIMEOUT_MS_MIN + 50 * number);
		command(KIMAP_CMD_EXCHANGE_BEGIN, server_created());
		put_u32(nl, KIMAP_A_COUNT, 64);
		succeed();

		request(nl, KIMAP_CMD_TAG_GET, NLM_F_DUMP);
		submit(nl);
		client_close(events);
	}
}

TEST_F(kimap128, namespaces_go_away)
{
	workers_start(abandon_namespaces);
	EXPECT_TRUE(workers_join());
	EXPECT_TRUE(still_serves());
}

static void reload(int module)
{
	/* A dump holds the module, and a worker's lookup may be loading it. */
	while (syscall(SYS_delete_module, "kimap", O_NONBLOCK)) {
		if (errno != EWOULDBLOCK && errno != EBUSY)
			err(1, "cannot unload kimap");
		usleep(10000);
	}
	if (syscall(SYS_finit_module, module, "", 0) && errno != EEXIST &&
	    errno != EBUSY)
		err(1, "cannot load kimap");
}

TEST_F(kimap128, unloading_under_load)
{
	const int module = open(getenv("KIMAP_MODULE") ?: "", O_RDONLY);
	const struct score *score;

	ASSERT_LE(0, module);
	score = churn_start();
	for (unsigned int round = 0; round < 2 + effort; round++) {
		ASSERT_TRUE(workers_await(&score->reads, score->reads + 4));
		reload(module);
	}
	EXPECT_TRUE(workers_kill());
	EXPECT_TRUE(still_serves());
}

TEST_HARNESS_MAIN
