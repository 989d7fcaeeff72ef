// SPDX-License-Identifier: GPL-2.0
/* The library against replies that the real module would never send. */

#include "kselftest_harness.h"
#include "libkimap/private.h"

#define FAMILY	0x123
#define TAG	7

/* The made-up kernel: each read takes the next message of a script. */
static struct nl_msg *script[8];
static size_t script_len, script_read;
static uint32_t sequence;
static int sends, interruptions;

ssize_t __wrap_send(int fd, const struct nlmsghdr *request, size_t len, int flags)
{
	if (interruptions && interruptions--) {
		errno = EINTR;
		return -1;
	}
	sends++;
	sequence = request->nlmsg_seq;
	return len;
}

/* In the script, a sequence number is relative and a port is the sender's. */
ssize_t __wrap_recvfrom(int fd, void *buffer, size_t size, int flags,
			struct sockaddr_nl *sender, socklen_t *sender_len)
{
	struct nlmsghdr *message;

	if (script_read == script_len) {
		errno = EAGAIN;
		return -1;
	}
	message = nlmsg_hdr(script[script_read++]);
	message->nlmsg_seq += sequence;
	sender->nl_pid = message->nlmsg_pid;
	memcpy(buffer, message, message->nlmsg_len);
	return message->nlmsg_len;
}

static struct nl_msg *queue(int type, int flags)
{
	script[script_len] = nlmsg_alloc_simple(type, flags);
	return script[script_len++];
}

static struct nl_msg *reply(void)
{
	struct nl_msg *message = queue(FAMILY, 0);

	nlmsg_reserve(message, GENL_HDRLEN, NLMSG_ALIGNTO);
	return message;
}

static struct nl_msg *tag_reply(uint32_t id)
{
	struct nl_msg *message = reply();

	nla_put_u32(message, KIMAP_A_TAG, id);
	nla_put_u32(message, KIMAP_A_SUITE, KIMAP_SUITE_KIMAP128);
	return message;
}

static struct nl_msg *refusal(int code)
{
	struct nl_msg *message = queue(NLMSG_ERROR, NLM_F_CAPPED | NLM_F_ACK_TLVS);
	struct nlmsgerr ack = { .error = -code };

	nlmsg_append(message, &ack, sizeof(ack), NLMSG_ALIGNTO);
	return message;
}

static bool is_zero(const uint8_t *bytes, size_t len)
{
	return !bytes[0] && !memcmp(bytes, bytes + 1, len - 1);
}

static bool is_wiped(struct kimap *kimap)
{
	return is_zero((void *)nlmsg_hdr(kimap->request), KIMAP_NL_BUFFER_LEN) &&
	       is_zero(kimap->datagram, KIMAP_NL_BUFFER_LEN);
}

FIXTURE(mock) {
	struct kimap *kimap;
	struct kimap_tag_info tag;
};

FIXTURE_SETUP(mock)
{
	self->kimap = kimap_new();
	self->kimap->family = FAMILY;
}

FIXTURE_TEARDOWN(mock)
{
	kimap_free(self->kimap);
}

TEST_F(mock, a_command_is_one_write_and_one_read)
{
	tag_reply(TAG);
	refusal(0);
	EXPECT_EQ(0, kimap_tag_get(self->kimap, TAG, &self->tag));
	EXPECT_EQ(1, sends);
	EXPECT_EQ(1, script_read);
}

TEST_F(mock, an_interrupted_write_is_repeated)
{
	interruptions = 2;
	tag_reply(TAG);
	EXPECT_EQ(0, kimap_tag_get(self->kimap, TAG, &self->tag));
}

TEST_F(mock, unknown_attributes_are_passed_over)
{
	nla_put_string(tag_reply(TAG), KIMAP_A_MAX + 1, "new");
	EXPECT_EQ(0, kimap_tag_get(self->kimap, TAG, &self->tag));
	EXPECT_EQ(TAG, self->tag.id);
}

TEST_F(mock, stale_and_foreign_replies_are_passed_over)
{
	nlmsg_hdr(tag_reply(1))->nlmsg_seq = -1;
	nlmsg_hdr(tag_reply(2))->nlmsg_pid = 1234;
	tag_reply(TAG);
	EXPECT_EQ(0, kimap_tag_get(self->kimap, TAG, &self->tag));
	EXPECT_EQ(TAG, self->tag.id);
}

TEST_F(mock, malformed_replies_are_refused)
{
	nla_put_u32(reply(), KIMAP_A_TAG, TAG);
	nla_put_u64(tag_reply(TAG), KIMAP_A_TAG, TAG);
	nla_put_u8(tag_reply(TAG), KIMAP_A_TAG, TAG);
	nlmsg_hdr(tag_reply(TAG))->nlmsg_type++;
	queue(FAMILY, 0);
	queue(NLMSG_ERROR, 0);
	refusal(0);

	/* The last request gets no reply at all. */
	for (size_t i = 0; i <= script_len; i++) {
		EXPECT_EQ(-EIO, kimap_tag_get(self->kimap, TAG, &self->tag))
			TH_LOG("reply %zu", i);
	}
}

TEST_F(mock, a_long_answer_does_not_overflow)
{
	const uint8_t bytes[KIMAP_APDU_MAX + 1] = { };
	struct kimap_apdu answer;

	nla_put(reply(), KIMAP_A_APDU, sizeof(bytes), bytes);
	EXPECT_EQ(-EIO, kimap_tag_send(self->kimap, TAG, NULL, bytes, 4, &answer));
}

TEST_F(mock, a_batch_must_have_the_length_asked_for)
{
	struct kimap_nonce xs;
	uint32_t ids[2];

	for (int count = 1; count <= 3; count++) {
		struct nl_msg *message = reply();

		nla_put_u64(message, KIMAP_A_NONCE, 1);
		for (int i = 0; i < count; i++) {
			struct nlattr *nest = nla_nest_start(message, KIMAP_A_EXCHANGE);

			nla_put_u32(message, KIMAP_A_EXCHANGE_ID, i);
			nla_nest_end(message, nest);
		}
		EXPECT_EQ(count == 2 ? 0 : -EIO,
			  kimap_exchange_begin(self->kimap, 1, NULL, &xs, ids, 2));
	}
}

TEST_F(mock, a_missing_attribute_is_named)
{
	const int miss_type = 5;

	nla_put_u32(refusal(EINVAL), miss_type, KIMAP_A_SUITE);
	EXPECT_EQ(-EINVAL, kimap_tag_get(self->kimap, TAG, &self->tag));
	EXPECT_STREQ("the kernel refused: Invalid argument (missing attribute suite)",
		     kimap_error(self->kimap));
}

TEST_F(mock, an_offset_outside_the_request_names_nothing)
{
	struct nl_msg *message = refusal(EINVAL);

	nla_put_string(message, NLMSGERR_ATTR_MSG, "no");
	nla_put_u32(message, NLMSGERR_ATTR_OFFS, 1 << 20);
	EXPECT_EQ(-EINVAL, kimap_tag_get(self->kimap, TAG, &self->tag));
	EXPECT_STREQ("no", kimap_error(self->kimap));
}

TEST_F(mock, buffers_are_wiped_on_every_way_out)
{
	static const uint8_t key[KIMAP_KEY_LEN_MAX] = "a key, all set!";
	struct kimap *kimap = self->kimap;

	tag_reply(TAG);
	refusal(ENOSPC);
	EXPECT_EQ(0, kimap_tag_new(kimap, 3, key, sizeof(key), false, &self->tag));
	EXPECT_TRUE(is_wiped(kimap));
	EXPECT_EQ(-ENOSPC, kimap_tag_new(kimap, 3, key, sizeof(key), false, &self->tag));
	EXPECT_TRUE(is_wiped(kimap));

	kimap->family = 0;
	refusal(ENOENT);
	EXPECT_EQ(-ENOPKG, kimap_tag_new(kimap, 3, key, sizeof(key), false, &self->tag));
	EXPECT_TRUE(is_wiped(kimap));
}

TEST_F(mock, half_a_batch_leaves_no_generated_key)
{
	struct kimap_first_key keys[2] = {
		{ .id = 1, .generate = true, .key_len = 16 },
		{ .id = 2, .generate = true, .key_len = 16 },
	};
	struct nl_msg *message = reply();
	struct nlattr *nest = nla_nest_start(message, KIMAP_A_RECORD);
	const uint8_t bytes[16] = { 1 };
	struct kimap_record changes[2];

	nla_put_u64(message, KIMAP_A_RECORD_ID, 1);
	nla_put(message, KIMAP_A_RECORD_REVISION, KIMAP_REVISION_LEN, bytes);
	nla_put(message, KIMAP_A_RECORD_SEALED, sizeof(bytes), bytes);
	nla_put(message, KIMAP_A_RECORD_KEY_PRINT, sizeof(bytes), bytes);
	nla_put(message, KIMAP_A_RECORD_MASKED_KEY, sizeof(bytes), bytes);
	nla_nest_end(message, nest);

	EXPECT_EQ(-EIO, kimap_record_new(self->kimap, 1, keys, changes, 2));
	EXPECT_EQ(1, keys[0].print[0]);
	EXPECT_TRUE(is_zero(keys[0].key, sizeof(keys[0].key)));
	EXPECT_TRUE(is_wiped(self->kimap));
}

TEST_F(mock, a_response_must_have_its_length)
{
	const uint8_t bytes[KIMAP_PROOF_LEN + 1] = { };
	uint8_t response[KIMAP_PROOF_LEN];
	struct kimap_step step;

	for (size_t len = KIMAP_PROOF_LEN - 1; len <= KIMAP_PROOF_LEN + 1; len++) {
		struct nl_msg *message = reply();
		struct nlattr *nest = nla_nest_start(message, KIMAP_A_EXCHANGE);

		nla_put_u32(message, KIMAP_A_EXCHANGE_ID, 5);
		nla_put_u32(message, KIMAP_A_EXCHANGE_RESULT, KIMAP_RESULT_PROCEED);
		nla_put(message, KIMAP_A_EXCHANGE_MESSAGE, len, bytes);
		nla_nest_end(message, nest);
		EXPECT_EQ(len == KIMAP_PROOF_LEN ? 0 : -EIO,
			  kimap_exchange_auth(self->kimap, 1, 5, bytes, response, &step));
	}
}

static void put_record(struct nl_msg *message, uint64_t id, size_t masked_len)
{
	struct nlattr *nest = nla_nest_start(message, KIMAP_A_RECORD);
	const uint8_t bytes[16] = { 1 };

	nla_put_u64(message, KIMAP_A_RECORD_ID, id);
	nla_put(message, KIMAP_A_RECORD_REVISION, KIMAP_REVISION_LEN, bytes);
	if (masked_len)
		nla_put(message, KIMAP_A_RECORD_MASKED_KEY, masked_len, bytes);
	nla_nest_end(message, nest);
}

TEST_F(mock, more_than_a_batch_is_not_found)
{
	static struct kimap_record found[KIMAP_BATCH_MAX];
	size_t count;

	nlmsg_set_default_size(1 << 15);
	for (int extra = 0; extra <= 1; extra++) {
		struct nl_msg *message = reply();

		for (int id = 0; id < KIMAP_BATCH_MAX + extra; id++)
			put_record(message, id, 0);
		EXPECT_EQ(extra ? -EIO : 0,
			  kimap_record_find(self->kimap, 1, NULL, 1, found, &count));
		EXPECT_EQ(extra ? 0 : KIMAP_BATCH_MAX, count);
	}
}

TEST_F(mock, a_side_key_is_whole_and_of_the_record_asked_for)
{
	uint8_t side[KIMAP_SIDE_LEN];

	put_record(reply(), 1, KIMAP_SIDE_LEN);
	EXPECT_EQ(0, kimap_record_side(self->kimap, 1, 1, side));
	EXPECT_TRUE(is_wiped(self->kimap));

	put_record(reply(), 2, KIMAP_SIDE_LEN);
	put_record(reply(), 1, KIMAP_SIDE_LEN - 1);
	put_record(reply(), 1, 0);
	for (int i = 0; i < 3; i++) {
		EXPECT_EQ(-EIO, kimap_record_side(self->kimap, 1, 1, side));
		EXPECT_TRUE(is_zero(side, sizeof(side)) && is_wiped(self->kimap));
	}
}

TEST_HARNESS_MAIN
