// SPDX-License-Identifier: GPL-2.0
/* What a group may do in a context that is lent to it, and that it may do no more. */

#include <sched.h>

#include "fixtures.h"

#define READERS 4242

static struct exchange greeted(__u32 tag)
{
	struct exchange e;

	act_as(MEMBER, READERS);
	e = begin(server, tag, NOTHING);
	act_as(ADMIN, 0);
	resume(&e, HELLO_SENT);
	return e;
}

static struct client *connection_of(enum caller who)
{
	struct client *client;

	act_as(who, READERS);
	client = connection();
	act_as(ADMIN, 0);
	return client;
}

static int look(enum caller opener, enum caller sender)
{
	int error;

	nl = connection_of(opener);
	command(KIMAP_CMD_SERVER_GET, server);
	act_as(sender, READERS);
	error = transact(nl);
	act_as(ADMIN, 0);
	return error;
}

static void expect_nothing_in(struct __test_metadata *_metadata, __u32 context)
{
	for (__u8 cmd = 1; cmd; cmd = next_command(cmd)) {
		command(cmd, context);
		EXPECT_EQ(EPERM, transact(nl))
			TH_LOG("command %u", cmd);
		EXPECT_EQ(0, nl->messages);
	}
	request(nl, KIMAP_CMD_RECORD_GET, NLM_F_DUMP);
	put_u32(nl, KIMAP_A_SERVER, context);
	EXPECT_EQ(EPERM, transact(nl));
	EXPECT_EQ(0, nl->messages);
}

TEST_F(every, a_member_reads_a_tag)
{
	const __u32 tag = enrol(server, 1);
	struct exchange e;

	forbid(key_of(1));
	lend(server, READERS);
	e = greeted(tag);

	/* Only the tag's own steps are left to root. */
	act_as(MEMBER, READERS);
	resume(&e, OFFER_SENT);
	act_as(ADMIN, 0);
	resume(&e, CONFIRM_SENT);
	act_as(MEMBER, READERS);
	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
	EXPECT_TRUE(holds(server, e.record));
}

TEST_F(kimap128, a_member_loads_looks_revokes_and_moves_the_cursor)
{
	const struct record stored = record_new(server, 1, key_of(1));

	lend(server, READERS);
	nl = connection_of(MEMBER);
	act_as(MEMBER, READERS);

	record_load(server, stored);
	EXPECT_TRUE(holds(server, stored));
	record_load(server, record_revoke(server, 1));
	EXPECT_EQ(1, server_u32(server, KIMAP_A_REVOKED));

	command(KIMAP_CMD_SERVER_SET, server);
	put_bytes(KIMAP_A_CURSOR, bytes_fill(7, 9));
	succeed();
	request(nl, KIMAP_CMD_SERVER_GET, 0);
	put_string(nl, KIMAP_A_NAME, "gate");
	EXPECT_BYTES(bytes_fill(7, 9), get_bytes(succeed(), KIMAP_A_CURSOR));

	request(nl, KIMAP_CMD_RECORD_GET, NLM_F_DUMP);
	put_u32(nl, KIMAP_A_SERVER, server);
	succeed();
	EXPECT_EQ(1, nl->messages);
}

TEST_F(kimap128, a_member_may_do_no_more)
{
	static const __u8 cmds[] = {
		KIMAP_CMD_SERVER_NEW, KIMAP_CMD_SERVER_DEL, KIMAP_CMD_RECORD_NEW, KIMAP_CMD_TAG_NEW,
		KIMAP_CMD_TAG_GET, KIMAP_CMD_TAG_DEL, KIMAP_CMD_TAG_APDU, KIMAP_CMD_RECORD_SIDE,
		KIMAP_CMD_RECORD_RELEASE,
	};
	const __u32 other = server_new("other"), foreign = server_new("foreign");
	__u64 before;

	enrol(server, 1);
	lend(server, READERS);
	lend(foreign, READERS + 1);
	before = hash_state();
	act_as(MEMBER, READERS);
	nl = connection();

	for (size_t i = 0; i < ARRAY_SIZE(cmds); i++) {
		command(cmds[i], server);
		EXPECT_EQ(EPERM, transact(nl))
			TH_LOG("command %u", cmds[i]);
	}
	request(nl, KIMAP_CMD_SERVER_GET, NLM_F_DUMP);
	EXPECT_EQ(EPERM, transact(nl));
	request(nl, KIMAP_CMD_TAG_GET, NLM_F_DUMP);
	EXPECT_EQ(EPERM, transact(nl));
	EXPECT_EQ(EPERM, subscribe(nl));

	command(KIMAP_CMD_SERVER_SET, server);
	put_bytes(KIMAP_A_CURSOR, bytes_fill(7, 9));
	put_u32(nl, KIMAP_A_GROUP, NOBODY);
	EXPECT_EQ(EPERM, transact(nl));

	/* It cannot even tell which other contexts there are. */
	expect_nothing_in(_metadata, other);
	expect_nothing_in(_metadata, foreign);
	expect_nothing_in(_metadata, ABSENT);
	request(nl, KIMAP_CMD_SERVER_GET, 0);
	put_string(nl, KIMAP_A_NAME, "other");
	EXPECT_EQ(EPERM, transact(nl));

	act_as(ADMIN, 0);
	nl = connection();
	EXPECT_EQ(before, hash_state());
}

TEST_F(kimap128, a_member_undoes_no_revocation)
{
	const struct record old = record_new(server, 1, key_of(1));
	struct record revoked;

	record_load(server, old);
	revoked = record_revoke(server, 1);
	record_load(server, revoked);
	lend(server, READERS);

	act_as(MEMBER, READERS);
	record_replace(server, old, revoked.revision);
	EXPECT_TRUE(holds(server, revoked));
	act_as(ADMIN, 0);
	record_replace(server, old, revoked.revision);
	EXPECT_TRUE(holds(server, old));
}

TEST_F(ntag424, a_member_reads_a_chip_and_finds_its_records)
{
	const __u32 chip = enrol(server, 1);

	lend(server, READERS);
	nl = connection_of(MEMBER);
	act_as(MEMBER, READERS);
	find_request(server, 1, NOTHING);
	EXPECT_EQ(1, attr_count(succeed(), KIMAP_A_RECORD));
	EXPECT_TRUE(reads(server, chip, 1));
}

/* Sends the request as a member. True if that is refused, and changes nothing. */
static bool is_denied(void)
{
	const __u64 before = hash_state();
	bool denied;

	act_as(MEMBER, READERS);
	denied = transact(nl) == EPERM && !nl->messages;
	act_as(ADMIN, 0);
	return denied && hash_state() == before;
}

TEST_F(ntag424, a_member_gets_no_side_key_and_tests_no_uid)
{
	enrol(server, 1);
	lend(server, READERS);

	command(KIMAP_CMD_RECORD_SIDE, server);
	put_record(1, KIMAP_A_RECORD_MASK, key_of(2));
	EXPECT_TRUE(is_denied());

	forbid(uid_of(key_of(1)));
	for (__u64 id = 1; id <= 2; id++) {
		find_request(server, 0, uid_of(key_of(id)));
		EXPECT_TRUE(is_denied());
		check_secrets(nl);
	}
}

TEST_F(ntag424, a_member_releases_nothing)
{
	struct exchange e = play(server, enrol(server, 1), HELLO_SENT);

	lend(server, READERS);
	command(KIMAP_CMD_RECORD_RELEASE, server);
	put_record_id(1);
	EXPECT_TRUE(is_denied());

	e.release = true;
	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	put_hello(&e);
	EXPECT_TRUE(is_denied());

	/* Nor does an administrator's socket help, once a member has it or made it. */
	nl = connection_of(MEMBER);
	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	put_hello(&e);
	EXPECT_EQ(EPERM, transact(nl));

	e.release = false;
	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
}

TEST_F(ntag424, a_member_cannot_take_over_a_release)
{
	struct exchange e = play_release(server, enrol(server, 1), HELLO_TAKEN);

	lend(server, READERS);
	step_request(KIMAP_CMD_EXCHANGE_OFFER, &e, KIMAP_A_EXCHANGE_STORED, NOTHING);
	EXPECT_TRUE(is_denied());
	step_request(KIMAP_CMD_EXCHANGE_END, &e, KIMAP_A_EXCHANGE_STORED, NOTHING);
	EXPECT_TRUE(is_denied());

	EXPECT_RESULT(REVOKED, resume(&e, ENDED));
	EXPECT_BYTES(FACTORY_KEY, chip_at(e.tag)->key);
}

TEST_F(ntag424, a_refused_release_leaves_the_exchange_to_members)
{
	struct exchange e = play(server, enrol(server, 1), HELLO_SENT);

	lend(server, READERS);
	e.release = true;
	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	put_hello(&e);
	put_step(ABSENT, KIMAP_A_EXCHANGE_MESSAGE, e.hello);
	EXPECT_REFUSED(ETIMEDOUT, KIMAP_A_EXCHANGE_ID, "no such exchange");

	act_as(MEMBER, READERS);
	EXPECT_RESULT(ABANDONED, end_now(&e));
}

/* That would close the record, and its chip would keep the side key for good. */
TEST_F(ntag424, a_member_undoes_no_release)
{
	struct record revoked, released;

	populate(server, 1, 1);
	revoked = record_revoke(server, 1);
	released = record_release(server, 1);
	record_load(server, released);
	lend(server, READERS);

	act_as(MEMBER, READERS);
	record_replace(server, revoked, released.revision);
	EXPECT_TRUE(holds(server, released));
	act_as(ADMIN, 0);
	record_replace(server, revoked, released.revision);
	EXPECT_TRUE(holds(server, revoked));
}

TEST_F(kimap128, a_stranger_gets_nothing)
{
	lend(server, READERS);
	act_as(STRANGER, 0);
	nl = connection();
	expect_nothing_in(_metadata, server);
}

TEST_F(kimap128, both_the_opener_and_the_sender_count)
{
	lend(server, READERS);
	for (enum caller opener = ADMIN; opener <= STRANGER; opener++) {
		for (enum caller sender = ADMIN; sender <= STRANGER; sender++) {
			EXPECT_EQ(opener == STRANGER || sender == STRANGER ? EPERM : 0,
				  look(opener, sender))
				TH_LOG("opener %d, sender %d", opener, sender);
		}
	}
}

TEST_F(kimap128, the_primary_group_counts_too)
{
	lend(server, NOBODY);
	EXPECT_EQ(0, look(STRANGER, STRANGER));
}

TEST_F(kimap128, membership_counts_in_the_initial_user_namespace_alone)
{
	struct client *const outer = connection_of(MEMBER);

	lend(server, READERS);
	act_as(MEMBER, READERS);
	ASSERT_EQ(0, seteuid(0));
	ASSERT_EQ(0, unshare(CLONE_NEWUSER));

	nl = outer;
	expect_nothing_in(_metadata, server);
	nl = connection();
	expect_nothing_in(_metadata, server);
}

TEST_F(kimap128, a_context_is_taken_back)
{
	EXPECT_EQ(0, attr_count(server_get(server), KIMAP_A_GROUP));
	EXPECT_EQ(EPERM, look(MEMBER, MEMBER));

	nl = connection();
	lend(server, READERS);
	EXPECT_EQ(READERS, server_u32(server, KIMAP_A_GROUP));
	EXPECT_EQ(0, look(MEMBER, MEMBER));

	nl = connection();
	lend(server, KIMAP_NO_GROUP);
	EXPECT_EQ(0, attr_count(server_get(server), KIMAP_A_GROUP));
	EXPECT_EQ(EPERM, look(MEMBER, MEMBER));
}

TEST_HARNESS_MAIN
