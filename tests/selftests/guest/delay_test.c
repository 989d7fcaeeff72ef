// SPDX-License-Identifier: GPL-2.0
/*
 * What a request's time is spent on, seen by the kernel's own tracers and not by
 * a clock. It takes those over, so it is for Debian's kernel in the guest alone.
 */

#include <err.h>
#include <sys/mount.h>

#include "selftests/fixtures.h"

#define TRACING "/sys/kernel/tracing/"

static char trace[1 << 20];

/* If it has a length, it is sent ahead of the request, in the same datagram. */
static struct bytes first;

static void set(const char *file, const char *text)
{
	char path[128];
	FILE *stream;

	snprintf(path, sizeof(path), TRACING "%s", file);
	stream = fopen(path, "w");
	if (!stream || fputs(text, stream) < 0 || fclose(stream))
		err(1, "%s", path);
}

/* Sends the request, and gives the calls and returns of these functions. */
static const char *traced(const char *functions)
{
	char pid[16];
	size_t len = 0;
	FILE *file;

	mount("tracefs", TRACING, "tracefs", 0, NULL);
	snprintf(pid, sizeof(pid), "%d", getpid());
	set("current_tracer", "nop");
	set("set_ftrace_pid", pid);
	set("set_ftrace_filter", functions);
	set("current_tracer", "function_graph");
	set("trace_options", "nocontext-info");
	set("trace_options", "funcgraph-tail");
	set("trace", "");
	if (first.len)
		submit_after(nl, (struct attr){ first.data, first.len });
	else
		succeed();

	/* The depth is counted for each CPU, and the task may move. */
	file = fopen(TRACING "trace", "r");
	for (int c; file && len < sizeof(trace) - 1 && (c = getc(file)) != EOF;)
		if (c != ' ')
			trace[len++] = c;
	trace[len] = '\0';
	if (!file || fclose(file))
		err(1, "trace");
	set("current_tracer", "nop");
	return trace;
}

static char *calls_for(struct bytes hello)
{
	struct exchange e = begin(server, 0, NOTHING);
	char *calls;

	step_request(KIMAP_CMD_EXCHANGE_HELLO, &e, KIMAP_A_EXCHANGE_MESSAGE, hello);
	calls = strdup(traced("*:mod:kimap"));
	if (end_now(&e) != KIMAP_RESULT_UNKNOWN)
		errx(1, "a replay was not unknown");
	return calls;
}

/* Or whoever skimmed a HELLO could ask whether its tag has been read since. */
TEST_F(kimap128, a_replayed_locator_costs_what_a_strangers_does)
{
	const __u32 ahead = enrol(server, 2), behind = enrol(server, 3);
	const char *stranger;

	play(server, ahead, CONFIRM_SENT);
	play(server, behind, OFFER_SENT);
	stranger = calls_for(play(server, tag_new(key_of(9)), HELLO_SENT).hello);
	EXPECT_NE(NULL, strstr(stranger, "kimap_present128"));

	EXPECT_EQ(0, strcmp(stranger, calls_for(play(server, enrol(server, 1), HELLO_SENT).hello)));
	EXPECT_EQ(0, strcmp(stranger, calls_for(play(server, ahead, HELLO_SENT).hello)));
	EXPECT_EQ(0, strcmp(stranger, calls_for(play(server, behind, HELLO_SENT).hello)));
}

/* genl_rcv() holds a lock that every family needs whenever one comes or goes. */
static bool runs_after_genl_rcv(const char *step)
{
	char functions[64];
	const char *calls, *end;

	snprintf(functions, sizeof(functions), "genl_rcv %s", step);
	calls = traced(functions);
	end = strstr(calls, "genl_rcv();") ?: strstr(calls, "}/*genl_rcv*/");
	return end && strstr(end, step);
}

TEST_F(kimap128, a_long_search_holds_up_no_other_family)
{
	static const __u32 no_tags[KIMAP_BATCH_MAX];
	static struct exchange batch[KIMAP_BATCH_MAX];

	populate(server, 0, 4096);
	begin_many(batch, server, no_tags, ARRAY_SIZE(batch));
	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	for (size_t i = 0; i < ARRAY_SIZE(batch); i++)
		put_step(batch[i].id, KIMAP_A_EXCHANGE_MESSAGE, bytes_fill(i, suite->hello_len));
	EXPECT_TRUE(runs_after_genl_rcv("kimap_step_hello"));
	EXPECT_EQ(ARRAY_SIZE(batch), attr_count(reply(nl, 0), KIMAP_A_EXCHANGE));
}

TEST_F(kimap128, nor_do_short_searches_in_one_datagram)
{
	const struct exchange e = play(server, enrol(server, 1), HELLO_SENT);

	command(KIMAP_CMD_SERVER_GET, server);
	first = bytes_of(nl->request.data, nl->request.len);
	step_request(KIMAP_CMD_EXCHANGE_HELLO, &e, KIMAP_A_EXCHANGE_MESSAGE, e.hello);
	EXPECT_TRUE(runs_after_genl_rcv("kimap_step_hello"));
}

TEST_F(ntag424, nor_does_the_search_for_a_chip_among_many)
{
	const __u64 last = 65536;
	const __u32 chip = tag_new(key_of(last));
	struct exchange e;

	populate(server, 0, last + 1);
	find_request(server, 0, uid_of(key_of(0)));
	EXPECT_TRUE(runs_after_genl_rcv("kimap_nl_record_find"));
	EXPECT_EQ(1, attr_count(reply(nl, 0), KIMAP_A_RECORD));

	e = begin(server, chip, NOTHING);
	e.locator = chip_locator(chip_at(chip));
	step_request(KIMAP_CMD_EXCHANGE_LOCATE, &e, KIMAP_A_EXCHANGE_MESSAGE, e.locator);
	EXPECT_TRUE(runs_after_genl_rcv("kimap_step_locate"));
	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
	EXPECT_EQ(last, e.record.id);

	/* A deferred request is judged, and wiped, as any other is. */
	lend(server, NOBODY);
	forbid(uid_of(key_of(0)));
	find_request(server, 0, uid_of(key_of(0)));
	act_as(STRANGER, 0);
	EXPECT_EQ(EPERM, transact(nl));
	EXPECT_NE(NULL, strstr(nl->text, "initial user namespace"));
	check_secrets(nl);
}

TEST_F(paper, nor_does_a_long_broadcast)
{
	struct exchange e;

	populate(server, 0, 300);
	e = play(server, tag_new(key_of(1)), CONFIRM_SENT);
	step_request(KIMAP_CMD_EXCHANGE_CONFIRM, &e, KIMAP_A_EXCHANGE_MESSAGE, e.confirm);
	EXPECT_TRUE(runs_after_genl_rcv("kimap_step_confirm"));

	/* An OFFER passes over every revoked record on its way to the next pair. */
	for (__u64 id = 0; id < 300; id++)
		record_load(server, record_revoke(server, id));
	e = play(server, e.tag, HELLO_TAKEN);
	step_request(KIMAP_CMD_EXCHANGE_OFFER, &e, KIMAP_A_EXCHANGE_STORED, NOTHING);
	EXPECT_TRUE(runs_after_genl_rcv("kimap_step_offer"));
}

TEST_HARNESS_MAIN
