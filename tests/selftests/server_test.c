// SPDX-License-Identifier: GPL-2.0
/* The server commands and their refusals. */

#include <linux/keyctl.h>
#include <sys/syscall.h>

#include "fixtures.h"

static __s32 good_key(void)
{
	return master_key(bytes_fill('K', KIMAP_MASTER_LEN));
}

static const char *text_of(size_t len)
{
	static char text[KIMAP_NOTE_MAX + 2];

	memset(text, 'x', len);
	text[len] = '\0';
	return text;
}

TEST_F(every, a_new_server_is_empty)
{
	struct attr info;

	server_request("plain", good_key());
	info = succeed();
	EXPECT_NE(server, get_u32(info, KIMAP_A_SERVER));
	EXPECT_STREQ("plain", get_string(info, KIMAP_A_NAME));
	EXPECT_EQ(suite->id, get_u32(info, KIMAP_A_SUITE));
	EXPECT_EQ(KIMAP_FINGERPRINT_LEN, get_bytes(info, KIMAP_A_FINGERPRINT).len);
	EXPECT_EQ(KIMAP_TIMEOUT_MS_DEFAULT, get_u32(info, KIMAP_A_TIMEOUT_MS));
	EXPECT_EQ(suite->broadcast ? KIMAP_PAPER_RECORDS_MAX : KIMAP_RECORDS_MAX,
		  get_u32(info, KIMAP_A_MAX_RECORDS));
	EXPECT_EQ(0, get_u32(info, KIMAP_A_RECORDS));
	EXPECT_EQ(0, get_u32(info, KIMAP_A_REVOKED));
	EXPECT_EQ(0, get_u32(info, KIMAP_A_PENDING));
	EXPECT_EQ(0, get_u32(info, KIMAP_A_EXCHANGES));
	EXPECT_EQ(0, attr_count(info, KIMAP_A_NOTE));
	EXPECT_EQ(0, attr_count(info, KIMAP_A_CURSOR));
	EXPECT_EQ(0, attr_count(info, KIMAP_A_FIXED_NONCES));
	for (__u32 result = 1; result <= KIMAP_RESULT_MAX; result++)
		EXPECT_EQ(0, server_counter(server, result));
}

TEST_F(kimap128, the_largest_server_comes_back_whole)
{
	const struct bytes cursor = bytes_fill(7, KIMAP_CURSOR_MAX);
	struct attr info;
	__u32 large;

	server_request(text_of(KIMAP_NAME_MAX), good_key());
	put_string(nl, KIMAP_A_NOTE, text_of(KIMAP_NOTE_MAX));
	put_u32(nl, KIMAP_A_TIMEOUT_MS, KIMAP_TIMEOUT_MS_MIN);
	put_flag(nl, KIMAP_A_FIXED_NONCES);
	large = server_created();
	command(KIMAP_CMD_SERVER_SET, large);
	put_bytes(KIMAP_A_CURSOR, cursor);
	succeed();

	request(nl, KIMAP_CMD_SERVER_GET, 0);
	put_string(nl, KIMAP_A_NAME, text_of(KIMAP_NAME_MAX));
	info = succeed();
	EXPECT_EQ(large, get_u32(info, KIMAP_A_SERVER));
	EXPECT_STREQ(text_of(KIMAP_NAME_MAX), get_string(info, KIMAP_A_NAME));
	EXPECT_STREQ(text_of(KIMAP_NOTE_MAX), get_string(info, KIMAP_A_NOTE));
	EXPECT_EQ(KIMAP_TIMEOUT_MS_MIN, get_u32(info, KIMAP_A_TIMEOUT_MS));
	EXPECT_EQ(1, attr_count(info, KIMAP_A_FIXED_NONCES));
	EXPECT_BYTES(cursor, get_bytes(info, KIMAP_A_CURSOR));
}

TEST_F(kimap128, the_fingerprint_follows_the_master_key)
{
	const struct bytes print = get_bytes(server_get(server), KIMAP_A_FINGERPRINT);

	EXPECT_BYTES(print, get_bytes(server_get(server_new("twin")), KIMAP_A_FINGERPRINT));
	server_request("other", good_key());
	EXPECT_DIFFERENT(print, get_bytes(succeed(), KIMAP_A_FINGERPRINT));
}

TEST_F(kimap128, a_server_outlives_its_key_and_its_socket)
{
	const __s32 key = good_key();
	__u32 lasting;

	server_request("lasting", key);
	put_u32(nl, KIMAP_A_TIMEOUT_MS, KIMAP_TIMEOUT_MS_MAX);
	lasting = server_created();
	ASSERT_EQ(0, syscall(SYS_keyctl, KEYCTL_REVOKE, key));
	client_close(nl);

	nl = connection();
	EXPECT_TRUE(reads(lasting, enrol(lasting, 1), 1));
}

TEST_F(kimap128, new_needs_a_name_a_suite_and_a_key)
{
	request(nl, KIMAP_CMD_SERVER_NEW, 0);
	EXPECT_REFUSED(EINVAL, KIMAP_A_NAME, "missing attribute NAME");
	put_string(nl, KIMAP_A_NAME, "new");
	EXPECT_REFUSED(EINVAL, KIMAP_A_SUITE, "missing attribute SUITE");
	put_u32(nl, KIMAP_A_SUITE, suite->id);
	EXPECT_REFUSED(EINVAL, KIMAP_A_MASTER_KEY, "missing attribute MASTER_KEY");
}

TEST_F(kimap128, new_refuses_bad_names)
{
	static const char *const names[] = {
		"", "two words", "tab\t", "line\n", "del\x7f", "caf\xc3\xa9",
	};
	const __s32 key = good_key();

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		server_request(names[i], key);
		EXPECT_REFUSED(EINVAL, KIMAP_A_NAME, "printable ASCII");
	}
	server_request(text_of(KIMAP_NAME_MAX + 1), key);
	EXPECT_REFUSED(EINVAL, KIMAP_A_NAME, NULL);
	server_request("gate", key);
	EXPECT_REFUSED(EEXIST, KIMAP_A_NAME, "has that name");

	request(nl, KIMAP_CMD_SERVER_NEW, 0);
	put(nl, KIMAP_A_NAME, "unended", 7);
	EXPECT_REFUSED(EINVAL, KIMAP_A_NAME, NULL);
}

TEST_F(kimap128, new_refuses_values_out_of_range)
{
	static const __u32 bad[][2] = {
		{ KIMAP_A_SUITE, 0 },
		{ KIMAP_A_SUITE, KIMAP_SUITE_NTAG424 + 1 },
		{ KIMAP_A_TIMEOUT_MS, KIMAP_TIMEOUT_MS_MIN - 1 },
		{ KIMAP_A_TIMEOUT_MS, KIMAP_TIMEOUT_MS_MAX + 1 },
	};
	const __s32 key = good_key();

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		server_request("new", key);
		put_u32(nl, bad[i][0], bad[i][1]);
		EXPECT_REFUSED(ERANGE, bad[i][0], NULL);
	}
	server_request("new", key);
	put_string(nl, KIMAP_A_NOTE, text_of(KIMAP_NOTE_MAX + 1));
	EXPECT_REFUSED(EINVAL, KIMAP_A_NOTE, NULL);
}

TEST_F(kimap128, new_refuses_unfit_keys)
{
	const struct bytes key = bytes_fill('K', KIMAP_MASTER_LEN);
	const __s32 revoked = good_key();

	server_request("new", 0);
	EXPECT_REFUSED(ENOKEY, KIMAP_A_MASTER_KEY, "no key with that serial");
	ASSERT_EQ(0, syscall(SYS_keyctl, KEYCTL_REVOKE, revoked));
	server_request("new", revoked);
	EXPECT_REFUSED(ENOKEY, KIMAP_A_MASTER_KEY, "key");

	server_request("new", keyring_add("user", "kimap:readable", key));
	EXPECT_REFUSED(ENOKEY, KIMAP_A_MASTER_KEY, "must be a logon key");
	server_request("new", keyring_add("logon", "other:kimap:", key));
	EXPECT_REFUSED(ENOKEY, KIMAP_A_MASTER_KEY, "starts with kimap:");
	server_request("new", KEY_SPEC_PROCESS_KEYRING);
	EXPECT_REFUSED(ENOKEY, KIMAP_A_MASTER_KEY, "must be a logon key");

	server_request("new", master_key(bytes_fill('K', KIMAP_MASTER_LEN - 1)));
	EXPECT_REFUSED(ENOKEY, KIMAP_A_MASTER_KEY, "32 bytes");
	server_request("new", master_key(bytes_fill('K', KIMAP_MASTER_LEN + 1)));
	EXPECT_REFUSED(ENOKEY, KIMAP_A_MASTER_KEY, "32 bytes");
}

TEST_F(kimap128, new_refuses_a_key_that_the_caller_may_not_use)
{
	const __s32 key = good_key();

	ASSERT_EQ(0, syscall(SYS_keyctl, KEYCTL_SETPERM, key, 0));
	server_request("new", key);
	EXPECT_REFUSED(ENOKEY, KIMAP_A_MASTER_KEY, "caller's reach");
}

TEST_F(kimap128, get_refuses_a_bad_name)
{
	request(nl, KIMAP_CMD_SERVER_GET, 0);
	put_string(nl, KIMAP_A_NAME, "gat");
	EXPECT_REFUSED(ENODEV, KIMAP_A_NAME, "no such server");

	command(KIMAP_CMD_SERVER_GET, server);
	put_string(nl, KIMAP_A_NAME, "gate");
	EXPECT_REFUSED(EINVAL, KIMAP_A_NAME, "not both");
}

TEST_F(kimap128, set_replaces_the_cursor)
{
	static const size_t lengths[] = { 9, 3, 0, 1 };

	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
		const struct bytes cursor = bytes_fill(i, lengths[i]);

		command(KIMAP_CMD_SERVER_SET, server);
		put_bytes(KIMAP_A_CURSOR, cursor);
		succeed();
		EXPECT_BYTES(cursor, get_bytes(server_get(server), KIMAP_A_CURSOR));
	}

	command(KIMAP_CMD_SERVER_SET, server);
	EXPECT_REFUSED(EINVAL, KIMAP_A_CURSOR, "missing attribute CURSOR");
	put_bytes(KIMAP_A_CURSOR, bytes_fill(1, KIMAP_CURSOR_MAX + 1));
	EXPECT_REFUSED(ERANGE, KIMAP_A_CURSOR, NULL);
}

TEST_F(every, del_takes_records_and_open_exchanges_along)
{
	const __u32 other = server_new("other");
	struct exchange open = play(server, enrol(server, 1), OFFER_SENT);
	__u32 successor;

	command(KIMAP_CMD_SERVER_DEL, server);
	succeed();
	EXPECT_REFUSED(ENODEV, KIMAP_A_SERVER, "no such server");

	/* A program that kept the old number must not reach the new server. */
	successor = server_new("gate");
	EXPECT_NE(server, successor);
	EXPECT_EQ(0, server_u32(successor, KIMAP_A_RECORDS));
	step_request(KIMAP_CMD_EXCHANGE_END, &open, 0, NOTHING);
	EXPECT_REFUSED(ENODEV, KIMAP_A_SERVER, "no such server");
	EXPECT_TRUE(reads(other, enrol(other, 1), 1));
}

TEST_HARNESS_MAIN
