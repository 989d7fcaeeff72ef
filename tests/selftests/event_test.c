// SPDX-License-Identifier: GPL-2.0
/* Events and counters. */

#include <sys/socket.h>

#include "fixtures.h"

static struct client *events;
static __u64 sequence;

/* The fixture's server was event 1. */
static void listen_from_now(void)
{
	events = listener();
	sequence = 1;
}

/* An event is queued before the request that caused it is answered. */
static struct attr expect_event(struct __test_metadata *_metadata, __u32 type,
				__u32 source, const char *name)
{
	struct attr event;

	ASSERT_TRUE(await_event(events, 0));
	EXPECT_EQ(KIMAP_CMD_EVENT, events->reply.data[NLMSG_HDRLEN]);
	event = reply(events, 0);
	EXPECT_EQ(++sequence, get_u64(event, KIMAP_A_SEQUENCE));
	EXPECT_EQ(type, get_u32(event, KIMAP_A_EVENT));
	EXPECT_EQ(source, get_u32(event, KIMAP_A_SERVER));
	EXPECT_STREQ(name, get_string(event, KIMAP_A_NAME));
	return event;
}

TEST_F(kimap128, servers_come_and_go)
{
	char name[KIMAP_NAME_MAX + 1] = "";
	__u32 other;

	listen_from_now();
	other = server_new(memset(name, 'n', KIMAP_NAME_MAX));
	expect_event(_metadata, KIMAP_EVENT_SERVER_CREATED, other, name);
	EXPECT_REFUSED(EEXIST, KIMAP_A_NAME, "name");

	ASSERT_TRUE(reads(other, enrol(other, 1), 1));
	expect_event(_metadata, KIMAP_EVENT_EXCHANGE_ENDED, other, name);

	command(KIMAP_CMD_SERVER_DEL, other);
	succeed();
	expect_event(_metadata, KIMAP_EVENT_SERVER_DELETED, other, name);
	EXPECT_REFUSED(ENODEV, KIMAP_A_SERVER, "no such server");
	EXPECT_FALSE(await_event(events, 0));
}

TEST_F(every, a_revocation_is_announced_once_when_it_is_loaded)
{
	struct record change, told;
	struct attr event;

	listen_from_now();
	populate(server, 5, 1);
	change = record_revoke(server, 5);
	EXPECT_FALSE(await_event(events, 0));

	record_load(server, change);
	event = expect_event(_metadata, KIMAP_EVENT_RECORD_REVOKED, server, "gate");
	told = record_parse(attr_get(event, KIMAP_A_RECORD));
	EXPECT_EQ(5, told.id);
	EXPECT_TRUE(told.revoked && holds(server, told));

	record_load(server, change);
	EXPECT_FALSE(await_event(events, 0));
}

/* Returns an exchange that is bound to end in @result. */
static struct exchange heading_for(__u32 result, __u64 id)
{
	struct exchange e;

	if (result != KIMAP_RESULT_UNKNOWN)
		populate(server, id, 1);
	if (result == KIMAP_RESULT_AMBIGUOUS)
		record_load(server, record_new(server, ~id, key_of(id)));
	if (result == KIMAP_RESULT_REVOKED)
		record_load(server, record_revoke(server, id));

	e = begin(server, tag_new(key_of(id)), NOTHING);
	if (result == KIMAP_RESULT_STALE)
		record_load(server, record_new(server, id, key_of(id)));
	e.unstored = result == KIMAP_RESULT_UNSTORED;
	resume(&e, CONFIRM_SENT);
	if (result == KIMAP_RESULT_REJECTED)
		e.confirm = bytes_flip(e.confirm, 0);
	if (result != KIMAP_RESULT_ABANDONED)
		resume(&e, CONFIRM_TAKEN);
	return e;
}

TEST_F(kimap128, each_result_is_announced_and_counted)
{
	const __u32 other = server_new("other");
	__u64 id = 0;

	listen_from_now();
	sequence++;
	for (__u32 result = 1; result < KIMAP_RESULT_EXPIRED; result++) {
		const bool named = result != KIMAP_RESULT_UNKNOWN &&
				   result != KIMAP_RESULT_AMBIGUOUS;

		for (__u32 times = 0; times < result; times++) {
			struct exchange e = heading_for(result, ++id);
			struct attr event;

			if (result == KIMAP_RESULT_REVOKED)
				expect_event(_metadata, KIMAP_EVENT_RECORD_REVOKED, server, "gate");
			EXPECT_FALSE(await_event(events, 0));
			EXPECT_EQ(times, server_counter(server, result));

			ASSERT_EQ(result, end_now(&e));
			event = expect_event(_metadata, KIMAP_EVENT_EXCHANGE_ENDED, server, "gate");
			step_parse(&e, attr_get(event, KIMAP_A_EXCHANGE));
			EXPECT_EQ(result, e.result);
			EXPECT_EQ(named ? id : 0, e.record.id);
			EXPECT_EQ(0, e.record.sealed.len);
		}
	}
	for (__u32 result = 1; result < KIMAP_RESULT_EXPIRED; result++) {
		EXPECT_EQ(result, server_counter(server, result));
		EXPECT_EQ(0, server_counter(other, result));
	}
}

TEST_F(kimap128, a_listener_that_does_not_read_holds_nobody_up)
{
	const int smallest = 1;
	__u64 heard = 0;
	struct exchange e;
	char byte;

	listen_from_now();
	ASSERT_EQ(0, setsockopt(events->fd, SOL_SOCKET, SO_RCVBUF, &smallest, sizeof(smallest)));
	for (int i = 0; i < 50; i++) {
		e = begin(server, 0, NOTHING);
		end_now(&e);
	}
	EXPECT_EQ(-1, recv(events->fd, &byte, 1, MSG_DONTWAIT));
	EXPECT_EQ(ENOBUFS, errno);
	while (await_event(events, 0))
		heard++;
	EXPECT_GT(50, heard);

	/* The gap tells how many were lost. */
	sequence += 50;
	e = begin(server, 0, NOTHING);
	end_now(&e);
	expect_event(_metadata, KIMAP_EVENT_EXCHANGE_ENDED, server, "gate");
}

TEST_HARNESS_MAIN
