// SPDX-License-Identifier: GPL-2.0
/* Dumps of many messages, and what happens to one that is under way. */

#include "fixtures.h"

#define MANY 2000

static void dump_records(struct client *client, __u32 of)
{
	request(client, KIMAP_CMD_RECORD_GET, NLM_F_DUMP);
	put_u32(client, KIMAP_A_SERVER, of);
}

/* Reads the first datagram of a dump. True if more is to come. */
static bool stall(struct client *client)
{
	submit(client);
	return !receive(client);
}

static void drain(struct client *client)
{
	while (!receive(client))
		;
}

TEST_F(kimap128, empty_dumps)
{
	dump_records(nl, server);
	succeed();
	EXPECT_EQ(0, nl->messages);
	EXPECT_EQ(0, dump_count(KIMAP_CMD_TAG_GET));

	command(KIMAP_CMD_SERVER_DEL, server);
	succeed();
	EXPECT_EQ(0, dump_count(KIMAP_CMD_SERVER_GET));
}

TEST_F(kimap128, every_record_comes_once)
{
	static bool seen[MANY];

	populate(server_new("other"), MANY, 3);
	populate(server, 0, MANY);
	record_load(server, record_revoke(server, 700));
	play(server, tag_new(key_of(900)), OFFER_SENT);
	ASSERT_TRUE(reads(server, tag_new(key_of(1100)), 1100));

	dump_records(nl, server);
	succeed();
	ASSERT_EQ(MANY, nl->messages);
	EXPECT_LT(3, nl->datagrams);
	EXPECT_FALSE(nl->interrupted);
	for (size_t i = 0; i < MANY; i++) {
		const struct record record = record_parse(attr_get(reply(nl, i), KIMAP_A_RECORD));

		ASSERT_GT(MANY, record.id);
		ASSERT_FALSE(seen[record.id]);
		seen[record.id] = true;
		ASSERT_EQ(record.id == 700, record.revoked);
		ASSERT_EQ(record.id == 900, record.pending);
		ASSERT_EQ(record.id == 1100 ? 2 : 1, record.period);
		ASSERT_EQ(0, record.sealed.len);
	}
}

TEST_F(kimap128, every_tag_comes_once)
{
	static __u32 tags[MANY];

	for (size_t i = 0; i < MANY; i++)
		tags[i] = tag_new(NOTHING);
	command(KIMAP_CMD_TAG_DEL, tags[0]);
	succeed();

	ASSERT_EQ(MANY - 1, dump_count(KIMAP_CMD_TAG_GET));
	EXPECT_LT(3, nl->datagrams);
	EXPECT_FALSE(nl->interrupted);
	for (size_t i = 1; i < MANY; i++)
		ASSERT_EQ(tags[i], get_u32(reply(nl, i - 1), KIMAP_A_TAG));
}

TEST_F(kimap128, every_server_comes_once_or_the_dump_says_otherwise)
{
	const __s32 key = master_key(bytes_fill(1, KIMAP_MASTER_LEN));
	__u32 servers[KIMAP_SERVERS_MAX] = { server };
	struct client *slow = connection();
	char note[KIMAP_NOTE_MAX + 1] = "";

	memset(note, 'n', KIMAP_NOTE_MAX);
	for (size_t i = 1; i < KIMAP_SERVERS_MAX; i++) {
		server_request(note + KIMAP_NOTE_MAX - i, key);
		put_string(nl, KIMAP_A_NOTE, note);
		servers[i] = server_created();
	}
	ASSERT_EQ(KIMAP_SERVERS_MAX, dump_count(KIMAP_CMD_SERVER_GET));
	EXPECT_LT(3, nl->datagrams);
	EXPECT_FALSE(nl->interrupted);
	for (size_t i = 0; i < KIMAP_SERVERS_MAX; i++)
		ASSERT_EQ(servers[i], get_u32(reply(nl, i), KIMAP_A_SERVER));

	request(slow, KIMAP_CMD_SERVER_GET, NLM_F_DUMP);
	ASSERT_TRUE(stall(slow));
	command(KIMAP_CMD_SERVER_DEL, server);
	succeed();
	drain(slow);
	EXPECT_TRUE(slow->interrupted);
}

/* A busy gateway must still be able to list its tags. */
TEST_F(kimap128, a_read_does_not_interrupt_a_dump_but_a_new_record_does)
{
	struct client *slow = connection();

	populate(server, 0, MANY);
	dump_records(slow, server);
	ASSERT_TRUE(stall(slow));
	ASSERT_TRUE(reads(server, tag_new(key_of(0)), 0));
	drain(slow);
	EXPECT_EQ(MANY, slow->messages);
	EXPECT_FALSE(slow->interrupted);

	ASSERT_TRUE(stall(slow));
	populate(server, MANY, 1);
	drain(slow);
	EXPECT_TRUE(slow->interrupted);
}

TEST_F(kimap128, a_dump_whose_server_goes_ends_in_an_error)
{
	struct client *slow = connection(), *gone = connection();

	populate(server, 0, MANY);
	dump_records(gone, server);
	ASSERT_TRUE(stall(gone));
	client_close(gone);

	dump_records(slow, server);
	ASSERT_TRUE(stall(slow));
	command(KIMAP_CMD_SERVER_DEL, server);
	succeed();
	drain(slow);
	EXPECT_EQ(ENODEV, slow->error);
	EXPECT_GT(MANY, slow->messages);
}

/* Older kernels pass on a dump's reason, but not the attribute. */
TEST_F(kimap128, a_record_dump_needs_a_server)
{
	request(nl, KIMAP_CMD_RECORD_GET, NLM_F_DUMP);
	EXPECT_EQ(EINVAL, transact(nl));
	EXPECT_STREQ("missing attribute SERVER", nl->text);
	dump_records(nl, ABSENT);
	EXPECT_EQ(ENODEV, transact(nl));
	EXPECT_STREQ("no such server context", nl->text);
}

TEST_F(kimap128, a_dump_refuses_to_pick_one_item)
{
	request(nl, KIMAP_CMD_SERVER_GET, NLM_F_DUMP);
	put_string(nl, KIMAP_A_NAME, "nope");
	EXPECT_EQ(EINVAL, transact(nl));
	EXPECT_NE(NULL, strstr(nl->text, "a dump gives every item"));
	EXPECT_EQ(0, nl->messages);

	request(nl, KIMAP_CMD_SERVER_GET, NLM_F_DUMP);
	put_u32(nl, KIMAP_A_SERVER, server);
	EXPECT_EQ(EINVAL, transact(nl));
	request(nl, KIMAP_CMD_TAG_GET, NLM_F_DUMP);
	put_u32(nl, KIMAP_A_TAG, ABSENT);
	EXPECT_EQ(EINVAL, transact(nl));
	dump_records(nl, server);
	put_record_id(1);
	EXPECT_EQ(EINVAL, transact(nl));
}

TEST_HARNESS_MAIN
