// SPDX-License-Identifier: GPL-2.0
/* The tag commands and their refusals. tests/unit covers the tag itself. */

#include <sys/socket.h>

#include "fixtures.h"

static struct attr tag_get(__u32 tag)
{
	command(KIMAP_CMD_TAG_GET, tag);
	return succeed();
}

TEST_F(every, new_and_get_describe_the_tag)
{
	for (unsigned int options = 0; options < 4; options++) {
		const bool blank = options & 1, fixed = options & 2;
		struct attr info;
		struct bytes new;

		request(nl, KIMAP_CMD_TAG_NEW, 0);
		put_u32(nl, KIMAP_A_SUITE, suite->id);
		if (!blank)
			put_bytes(KIMAP_A_KEY, key_of(1));
		if (fixed)
			put_flag(nl, KIMAP_A_FIXED_NONCES);
		info = succeed();
		EXPECT_EQ(suite->id, get_u32(info, KIMAP_A_SUITE));
		EXPECT_EQ(blank, attr_count(info, KIMAP_A_BLANK));
		EXPECT_EQ(fixed, attr_count(info, KIMAP_A_FIXED_NONCES));

		new = bytes_of(info.data, info.len);
		info = tag_get(get_u32(info, KIMAP_A_TAG));
		EXPECT_BYTES(new, bytes_of(info.data, info.len));
	}
}

TEST_F(every, a_blank_tag_is_personalised_once)
{
	const struct bytes xs = bytes_fill(1, suite->word_len);
	const struct bytes wrong_state = bytes_hex("6985");
	const __u32 tag = tag_new(NOTHING);

	tag_send(tag, bytes_hex("00a4040006f04b494d4150"), NOTHING);
	EXPECT_BYTES(wrong_state, tag_apdu(tag, apdu(CHALLENGE, 0, xs), NOTHING));
	tag_send(tag, apdu(PERSONALISE, 0, key_of(1)), NOTHING);
	EXPECT_EQ(0, attr_count(tag_get(tag), KIMAP_A_BLANK));
	EXPECT_BYTES(wrong_state, tag_apdu(tag, apdu(PERSONALISE, 0, key_of(2)), NOTHING));

	populate(server, 1, 2);
	EXPECT_TRUE(reads(server, tag, 1));
}

static void sealed_tag_request(__s32 master, struct bytes sealed)
{
	request(nl, KIMAP_CMD_TAG_NEW, 0);
	put_u32(nl, KIMAP_A_SUITE, suite->id);
	put_u32(nl, KIMAP_A_MASTER_KEY, master);
	if (sealed.len)
		put_bytes(KIMAP_A_SEALED, sealed);
}

/* Returns the key of a blank tag that is given key_of(1). */
static struct bytes sealed_first_key(__s32 master)
{
	__u32 tag;

	sealed_tag_request(master, NOTHING);
	tag = get_u32(succeed(), KIMAP_A_TAG);
	forbid(key_of(1));
	tag_send(tag, apdu(PERSONALISE, 0, key_of(1)), NOTHING);
	return get_bytes(reply(nl, 0), KIMAP_A_SEALED);
}

TEST_F(every, a_sealed_key_makes_the_same_tag_again)
{
	const __s32 master = master_key(bytes_fill(7, KIMAP_MASTER_LEN));
	const struct bytes sealed = sealed_first_key(master);
	struct attr info;
	__u32 tag;

	sealed_tag_request(master, sealed);
	info = succeed();
	tag = get_u32(info, KIMAP_A_TAG);
	EXPECT_EQ(0, attr_count(info, KIMAP_A_BLANK));
	tag_send(tag, apdu(CHALLENGE, 0, bytes_fill(1, suite->word_len)), NOTHING);
	EXPECT_EQ(0, attr_count(reply(nl, 0), KIMAP_A_SEALED));

	populate(server, 1, 2);
	EXPECT_TRUE(reads(server, tag, 1));
}

TEST_F(kimap128, a_sealed_key_opens_nowhere_else)
{
	const __s32 master = master_key(bytes_fill(7, KIMAP_MASTER_LEN));
	struct bytes sealed = sealed_first_key(master);
	__u32 twin;

	server_request("twin", master);
	twin = server_created();
	sealed_tag_request(master, record_new(twin, 1, key_of(2)).sealed);
	EXPECT_REFUSED(EKEYREJECTED, KIMAP_A_SEALED, "another master key");

	sealed_tag_request(master, sealed);
	put_flag(nl, KIMAP_A_FIXED_NONCES);
	EXPECT_REFUSED(EKEYREJECTED, KIMAP_A_SEALED, "another master key");
	sealed_tag_request(master, sealed);
	put_bytes(KIMAP_A_KEY, key_of(2));
	EXPECT_REFUSED(EINVAL, KIMAP_A_SEALED, "not both");
	sealed_tag_request(ABSENT, sealed);
	EXPECT_REFUSED(ENOKEY, KIMAP_A_MASTER_KEY, "no key");

	request(nl, KIMAP_CMD_TAG_NEW, 0);
	put_u32(nl, KIMAP_A_SUITE, suite->id);
	put_bytes(KIMAP_A_SEALED, sealed);
	EXPECT_REFUSED(EINVAL, KIMAP_A_MASTER_KEY, "missing attribute");

	sealed.len--;
	sealed_tag_request(master, sealed);
	EXPECT_REFUSED(EBADMSG, KIMAP_A_SEALED, "damaged");
}

TEST_F(kimap128, a_sealed_tag_goes_with_its_socket)
{
	const __s32 master = master_key(bytes_fill(7, KIMAP_MASTER_LEN));
	struct client *const first = nl;

	sealed_first_key(master);
	nl = connection();
	sealed_first_key(master);
	tag_new(key_of(2));
	EXPECT_EQ(3, dump_count(KIMAP_CMD_TAG_GET));

	client_close(nl);
	nl = first;
	EXPECT_EQ(2, dump_count(KIMAP_CMD_TAG_GET));
}

TEST_F(every, each_challenge_draws_a_new_nonce)
{
	const struct bytes xs = bytes_fill(1, suite->word_len);
	const struct bytes challenge = apdu(CHALLENGE, 0, xs);
	const __u32 tag = tag_new(key_of(1));
	const struct bytes hello = tag_send(tag, challenge, NOTHING);

	EXPECT_EQ(suite->hello_len, hello.len);
	EXPECT_DIFFERENT(hello, tag_send(tag, challenge, NOTHING));
}

TEST_F(kimap128, a_malformed_apdu_is_for_the_tag_to_refuse)
{
	const __u32 tag = tag_new(key_of(1));
	const struct bytes longest = bytes_join(apdu(OFFER, 1, bytes_fill(1, 255)),
						bytes_fill(0, 2));

	ASSERT_EQ(KIMAP_APDU_MAX, longest.len);
	EXPECT_BYTES(bytes_hex("6700"), tag_apdu(tag, longest, NOTHING));
	EXPECT_BYTES(bytes_hex("6700"), tag_apdu(tag, NOTHING, NOTHING));
	EXPECT_BYTES(bytes_hex("6e00"), tag_apdu(tag, bytes_hex("ff100300"), NOTHING));
}

TEST_F(every, new_refuses_a_bad_suite_or_key)
{
	const size_t lengths[] = { 0, suite->key_len - 1, suite->key_len + 1, 32 };
	static const __u32 suites[] = { 0, 4, 0x103 };

	request(nl, KIMAP_CMD_TAG_NEW, 0);
	EXPECT_REFUSED(EINVAL, KIMAP_A_SUITE, "missing attribute SUITE");
	for (size_t i = 0; i < ARRAY_SIZE(suites); i++) {
		request(nl, KIMAP_CMD_TAG_NEW, 0);
		put_u32(nl, KIMAP_A_SUITE, suites[i]);
		EXPECT_REFUSED(ERANGE, KIMAP_A_SUITE, "no such suite");
	}
	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
		request(nl, KIMAP_CMD_TAG_NEW, 0);
		put_u32(nl, KIMAP_A_SUITE, suite->id);
		put_bytes(KIMAP_A_KEY, bytes_fill(1, lengths[i]));
		EXPECT_REFUSED(EINVAL, KIMAP_A_KEY, "length of this suite's keys");
	}
}

TEST_F(every, a_refused_apdu_does_not_reach_the_tag)
{
	struct exchange e = play(server, enrol(server, 1), OFFER_SENT);

	command(KIMAP_CMD_TAG_APDU, e.tag);
	EXPECT_REFUSED(EINVAL, KIMAP_A_APDU, "missing attribute APDU");
	put_bytes(KIMAP_A_APDU, bytes_fill(0, KIMAP_APDU_MAX + 1));
	EXPECT_REFUSED(ERANGE, KIMAP_A_APDU, "too long");

	command(KIMAP_CMD_TAG_APDU, e.tag);
	put_bytes(KIMAP_A_APDU, apdu(CHALLENGE, 0, e.xs));
	put_bytes(KIMAP_A_NONCE, e.xs);
	EXPECT_REFUSED(EINVAL, KIMAP_A_NONCE, "FIXED_NONCES");
	EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
}

TEST_F(every, a_fixed_nonce_holds_for_one_apdu)
{
	const struct bytes nonce = bytes_fill(1, suite->word_len);
	const struct bytes challenge = apdu(CHALLENGE, 0, nonce);
	__u32 tag;

	request(nl, KIMAP_CMD_TAG_NEW, 0);
	put_u32(nl, KIMAP_A_SUITE, suite->id);
	put_bytes(KIMAP_A_KEY, key_of(1));
	put_flag(nl, KIMAP_A_FIXED_NONCES);
	tag = get_u32(succeed(), KIMAP_A_TAG);
	EXPECT_BYTES(nonce, bytes_part(tag_send(tag, challenge, nonce), 0, nonce.len));
	EXPECT_DIFFERENT(nonce, bytes_part(tag_send(tag, challenge, NOTHING), 0, nonce.len));

	command(KIMAP_CMD_TAG_APDU, tag);
	put_bytes(KIMAP_A_APDU, challenge);
	put_bytes(KIMAP_A_NONCE, bytes_part(nonce, 0, nonce.len - 1));
	EXPECT_REFUSED(EINVAL, KIMAP_A_NONCE, "length of this suite's nonces");
}

TEST_F(kimap128, del_removes_one_tag)
{
	const __u32 doomed = tag_new(key_of(2)), other = enrol(server, 1);

	command(KIMAP_CMD_TAG_DEL, doomed);
	succeed();
	EXPECT_REFUSED(ENODEV, KIMAP_A_TAG, "no such tag");
	EXPECT_EQ(1, dump_count(KIMAP_CMD_TAG_GET));
	EXPECT_NE(doomed, tag_new(NOTHING));
	EXPECT_TRUE(reads(server, other, 1));
}

TEST_F(every, a_sealed_tag_halts_if_its_new_key_is_not_delivered)
{
	const __s32 master = master_key(bytes_fill(7, KIMAP_MASTER_LEN));
	const struct bytes sealed = sealed_first_key(master);
	struct client *const first = nl;
	const int little = 1;
	struct exchange e;

	populate(server, 1, 1);
	sealed_tag_request(master, sealed);
	e = play(server, get_u32(succeed(), KIMAP_A_TAG), OFFER_SENT);

	nl = connection();
	ASSERT_EQ(0, setsockopt(nl->fd, SOL_SOCKET, SO_RCVBUF, &little, sizeof(little)));
	command(KIMAP_CMD_TAG_GET, e.tag);
	for (int i = 0; i < 64; i++)
		submit(nl);
	command(KIMAP_CMD_TAG_APDU, e.tag);
	put_bytes(KIMAP_A_APDU, apdu(OFFER, 1, e.offer));
	submit(nl);

	nl = first;
	EXPECT_BYTES(NOTHING, tag_apdu(e.tag, apdu(CHALLENGE, 0, e.xs), NOTHING));
	sealed_tag_request(master, sealed);
	EXPECT_TRUE(reads(server, get_u32(succeed(), KIMAP_A_TAG), 1));
}

TEST_HARNESS_MAIN
