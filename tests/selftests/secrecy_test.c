// SPDX-License-Identifier: GPL-2.0
/* No reply, dump, event or echoed request holds a key. */

#include <sys/socket.h>

#include "fixtures.h"

static struct exchange_vector rows[VECTORS_MAX];

static void dump_all(__u32 of)
{
	dump_count(KIMAP_CMD_SERVER_GET);
	dump_count(KIMAP_CMD_TAG_GET);
	request(nl, KIMAP_CMD_RECORD_GET, NLM_F_DUMP);
	put_u32(nl, KIMAP_A_SERVER, of);
	succeed();
}

/* The known answers give every secret of an exchange to look for. */
TEST_F(every, replies_dumps_and_events)
{
	const size_t count = vectors_exchange(rows, suite->id);
	struct client *events = listener();
	size_t heard = 0;
	__u32 fixed, tag;

	forbid_parts(rows->master);
	forbid_parts(rows->key);
	for (size_t i = 0; i < count; i++) {
		forbid_parts(bytes_xor(rows[i].key, rows[i].delta));
		forbid_parts(rows[i].sk);
		forbid_parts(rows[i].next_key);
	}

	prepare_vector(rows, &fixed, &tag);
	for (size_t i = 0; i < count; i++) {
		struct exchange e = begin(fixed, tag, rows[i].xs);

		e.fixed_xt = rows[i].xt;
		for (enum stage stage = BEGUN; stage <= ENDED; stage++) {
			resume(&e, stage);
			record_get(fixed, rows->id);
			dump_all(fixed);
		}
		EXPECT_BYTES(rows[i].confirm, e.confirm);
	}
	record_load(fixed, record_revoke(fixed, rows->id));
	play(fixed, tag, ENDED);
	dump_all(fixed);

	for (; await_event(events, 0); heard++)
		check_secrets(events);
	EXPECT_EQ(count + 3, heard);
}

static bool echoed(void)
{
	const struct nlmsghdr *ack = (const void *)nl->reply.data;

	return !(ack->nlmsg_flags & NLM_F_CAPPED) && nl->reply.len > nl->request.len;
}

TEST_F(every, a_refused_record_is_echoed_without_its_key)
{
	static const __u16 types[] = { KIMAP_A_RECORD_KEY, KIMAP_A_RECORD_MASK };
	const struct bytes key = key_of(1);

	forbid_parts(key);
	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		command(KIMAP_CMD_RECORD_NEW, ABSENT);
		put_record(1, types[i], key);
		EXPECT_REFUSED(ENODEV, KIMAP_A_SERVER, "no such server");
		EXPECT_TRUE(echoed());

		/* Before the record at fault, in it and after it. */
		command(KIMAP_CMD_RECORD_NEW, server);
		put_record(1, types[i], key);
		put_record(2, types[i], bytes_join(key, key));
		put_record(3, types[i], key);
		EXPECT_REFUSED(EINVAL, types[i], "length");

		command(KIMAP_CMD_RECORD_NEW, server);
		for (int id = 0; id <= KIMAP_BATCH_MAX; id++)
			put_record(id, types[i], key);
		EXPECT_REFUSED(ERANGE, KIMAP_A_RECORD, "too many");
	}
}

TEST_F(ntag424, a_refused_request_is_echoed_without_its_uid_and_side_key)
{
	const struct bytes key = key_of(1), uid = uid_of(key), side = side_of(key);

	forbid_parts(key);
	forbid_parts(side);
	forbid(uid);

	command(KIMAP_CMD_RECORD_NEW, server);
	put_new_record(1, KIMAP_A_RECORD_KEY, key, uid, side);
	put_new_record(2, KIMAP_A_RECORD_KEY, key, bytes_join(uid, uid), bytes_join(side, side));
	put_new_record(3, KIMAP_A_RECORD_MASK, key, uid, side);
	EXPECT_REFUSED(EINVAL, KIMAP_A_RECORD, "UID");
	EXPECT_TRUE(echoed());

	find_request(ABSENT, 0, uid);
	EXPECT_REFUSED(ENODEV, KIMAP_A_SERVER, "no such server");
	find_request(server, 0, bytes_join(uid, uid));
	EXPECT_REFUSED(EINVAL, KIMAP_A_RECORD_UID, "7 bytes");
	EXPECT_TRUE(echoed());

	command(KIMAP_CMD_RECORD_SIDE, server);
	put_record(1, KIMAP_A_RECORD_MASK, key);
	EXPECT_REFUSED(ENOENT, KIMAP_A_RECORD_ID, "no such record");
	EXPECT_TRUE(echoed());
}

TEST_F(every, a_refused_tag_command_is_echoed_without_its_key)
{
	const struct bytes key = key_of(1), personalise = apdu(PERSONALISE, 0, key);
	const __u32 blank = tag_new(NOTHING);

	forbid_parts(key);
	request(nl, KIMAP_CMD_TAG_NEW, 0);
	put_bytes(KIMAP_A_KEY, key);
	EXPECT_REFUSED(EINVAL, KIMAP_A_SUITE, "missing");
	EXPECT_TRUE(echoed());
	put_u32(nl, KIMAP_A_SUITE, 9);
	EXPECT_REFUSED(ERANGE, KIMAP_A_SUITE, "no such suite");
	put_u32(nl, KIMAP_A_SUITE, suite->id);
	put_bytes(KIMAP_A_KEY, bytes_join(key, key));
	EXPECT_REFUSED(EINVAL, KIMAP_A_KEY, "length");

	command(KIMAP_CMD_TAG_APDU, ABSENT);
	put_bytes(KIMAP_A_APDU, personalise);
	EXPECT_REFUSED(ENODEV, KIMAP_A_TAG, "no such tag");
	command(KIMAP_CMD_TAG_APDU, blank);
	put_bytes(KIMAP_A_APDU, bytes_join(personalise, bytes_fill(0, 250)));
	EXPECT_REFUSED(ERANGE, KIMAP_A_APDU, "too long");
}

/* The module never sees what netlink itself refuses, so it cannot wipe that. */
TEST_F(kimap128, with_capped_acks_nothing_is_echoed)
{
	const int on = 1;

	ASSERT_EQ(0, setsockopt(nl->fd, SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on)));
	forbid_parts(key_of(1));
	request(nl, KIMAP_CMD_TAG_NEW, 0);
	put_bytes(KIMAP_A_KEY, key_of(1));
	put_flag(nl, KIMAP_A_BLANK);
	EXPECT_REFUSED(EINVAL, KIMAP_A_BLANK, NULL);
	EXPECT_FALSE(echoed());
}

TEST_HARNESS_MAIN
