// SPDX-License-Identifier: GPL-2.0
/* The limits that are cheap to reach: all but kimap128's records. */

#include "fixtures.h"

TEST_F(kimap128, servers_in_a_namespace)
{
	const __s32 key = master_key(bytes_fill(1, KIMAP_MASTER_LEN));

	for (int i = 1; i < KIMAP_SERVERS_MAX; i++) {
		char name[16];

		snprintf(name, sizeof(name), "gate%d", i);
		server_new(name);
	}
	server_request("extra", key);
	EXPECT_REFUSED(ENOSPC, 0, "limit of server contexts");

	command(KIMAP_CMD_SERVER_DEL, server);
	succeed();
	server_new("extra");
	isolate();
	server_new("elsewhere");
}

TEST_F(kimap128, tags_in_a_namespace)
{
	const __u32 first = tag_new(NOTHING);

	ASSERT_TRUE(repeat(KIMAP_TAGS_MAX - 2));
	tag_new(NOTHING);
	EXPECT_EQ(ENOSPC, transact(nl));
	EXPECT_NE(NULL, strstr(nl->text, "limit of tag contexts"));

	command(KIMAP_CMD_TAG_DEL, first);
	succeed();
	tag_new(NOTHING);
}

static void begin_request(__u32 count)
{
	command(KIMAP_CMD_EXCHANGE_BEGIN, server);
	put_u32(nl, KIMAP_A_COUNT, count);
}

TEST_F(kimap128, open_exchanges_in_a_server)
{
	struct exchange first = begin(server, enrol(server, 1), NOTHING);

	for (int i = 1; i < KIMAP_EXCHANGES_MAX / KIMAP_BATCH_MAX; i++) {
		begin_request(KIMAP_BATCH_MAX);
		succeed();
	}
	begin_request(KIMAP_BATCH_MAX);
	EXPECT_REFUSED(ENOSPC, 0, "limit of open exchanges");
	begin_request(KIMAP_BATCH_MAX - 1);
	succeed();
	begin_request(1);
	EXPECT_REFUSED(ENOSPC, 0, "limit of open exchanges");
	EXPECT_EQ(KIMAP_EXCHANGES_MAX, server_u32(server, KIMAP_A_EXCHANGES));

	begin(server_new("other"), 0, NOTHING);
	EXPECT_RESULT(AUTHENTICATED, resume(&first, ENDED));
	EXPECT_TRUE(reads(server, first.tag, 1));
}

TEST_F(kimap128, records_in_a_paper_server)
{
	struct record last, extra, revocation;

	use_suite(KIMAP_SUITE_PAPER64);
	server = server_new("paper");
	populate(server, 2, KIMAP_PAPER_RECORDS_MAX - 1);
	last = record_new(server, 0, key_of(0));
	extra = record_new(server, 1, key_of(1));
	revocation = record_revoke(server, 2);

	command(KIMAP_CMD_RECORD_LOAD, server);
	put_record(2, KIMAP_A_RECORD_SEALED, revocation.sealed);
	put_record(0, KIMAP_A_RECORD_SEALED, last.sealed);
	put_record(1, KIMAP_A_RECORD_SEALED, extra.sealed);
	EXPECT_REFUSED(ENOSPC, 0, "limit of records");

	/* A record takes room once, however often it is given. */
	command(KIMAP_CMD_RECORD_LOAD, server);
	put_record(0, KIMAP_A_RECORD_SEALED, last.sealed);
	put_record(0, KIMAP_A_RECORD_SEALED, last.sealed);
	succeed();
	EXPECT_EQ(KIMAP_PAPER_RECORDS_MAX, server_u32(server, KIMAP_A_RECORDS));

	record_load(server, revocation);
	EXPECT_TRUE(holds(server, revocation));
}

TEST_HARNESS_MAIN
