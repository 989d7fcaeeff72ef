// SPDX-License-Identifier: GPL-2.0
/* The pure functions that face bytes from outside. */

#include "kselftest_harness.h"

#include "kimapsim/pn532/frame.h"
#include "kimapsim/tag_image.h"
#include "reader/libnfc/worker.h"

/* From a block of just that size, so that the sanitizer sees any overrun. */
static size_t parse_copy(struct frame *frame, const u8 *bytes, size_t len)
{
	u8 *copy = memcpy(malloc(len), bytes, len);
	const size_t used = frame_parse(frame, copy, len);

	free(copy);
	return used;
}

TEST(frames_of_every_length_are_whole_or_awaited)
{
	u8 body[FRAME_BODY_MAX], bytes[FRAME_MAX];
	struct frame frame;

	for (size_t len = 1; len <= sizeof(body); len++) {
		size_t size;

		body[len - 1] = len * 7;
		size = frame_build(bytes, body, len) - 2;	/* less padding */
		for (size_t cut = 1; cut < size; cut++)
			ASSERT_EQ(0, parse_copy(&frame, bytes + 1, cut));

		ASSERT_EQ(size, frame_parse(&frame, bytes + 1, size));
		ASSERT_EQ(FRAME_DATA, frame.kind);
		ASSERT_EQ(len, frame.len);
		ASSERT_EQ(0, memcmp(body, frame.body, len));
	}
}

TEST(a_flipped_bit_never_gives_a_command)
{
	const u8 body[FRAME_BODY_MAX] = { 0xd4, 0x40, 0x01 };
	u8 bytes[FRAME_MAX];
	struct frame frame;

	for (size_t len = 3; len <= sizeof(body); len += sizeof(body) - 3) {
		const size_t size = frame_build(bytes, body, len) - 2;

		for (size_t bit = 0; bit < 8 * size; bit++) {
			bytes[1 + bit / 8] ^= 1 << bit % 8;
			parse_copy(&frame, bytes + 1, size);
			ASSERT_NE(FRAME_DATA, frame.kind);
			bytes[1 + bit / 8] ^= 1 << bit % 8;
		}
	}
}

TEST(no_length_makes_the_parser_wait_for_ever)
{
	u8 bytes[FRAME_MAX] = { 0x00, 0xff, 0xff, 0xff };
	struct frame frame;

	for (unsigned int len = 0; len <= 0xffff; len++) {
		size_t used;

		bytes[4] = len >> 8;
		bytes[5] = len;
		bytes[6] = -(bytes[4] + bytes[5]);
		used = frame_parse(&frame, bytes, sizeof(bytes));
		ASSERT_TRUE(used && used <= sizeof(bytes));
		ASSERT_LE(frame.len, FRAME_BODY_MAX);
	}
}

TEST(a_tag_file_is_taken_whole_or_not_at_all)
{
	static const char good[] =
		"kimapsim tag 1\ntype paper64\nkey 0001020304050a0f\n";
	const size_t len = strlen(good);
	char text[IMAGE_TEXT_MAX];
	struct tag_image image;

	ASSERT_TRUE(image_parse(&image, good, len));
	ASSERT_EQ(len, image_format(&image, text));
	ASSERT_EQ(0, memcmp(good, text, len));

	for (size_t at = 0; at < len; at++) {
		ASSERT_FALSE(image_parse(&image, text, at));
		text[at] = 'x';
		ASSERT_FALSE(image_parse(&image, text, len));
		text[at] = good[at];
	}
}

static bool believed(enum worker_call call, int result, int len)
{
	const struct worker_reply reply = { .result = result, .len = len };

	return worker_reply_valid(call, &reply, sizeof(reply));
}

TEST(the_worker_is_not_trusted)
{
	const struct worker_reply reply = { .result = WORKER_YES };

	ASSERT_TRUE(believed(WORKER_FIND, WORKER_YES, WORKER_UID_MAX));
	ASSERT_TRUE(believed(WORKER_SEND, WORKER_YES, READER_MESSAGE_MAX));

	ASSERT_FALSE(believed(WORKER_FIND, WORKER_YES, 0));
	ASSERT_FALSE(believed(WORKER_FIND, WORKER_YES, WORKER_UID_MAX + 1));
	ASSERT_FALSE(believed(WORKER_SEND, WORKER_YES, READER_MESSAGE_MAX + 1));
	ASSERT_FALSE(believed(WORKER_SEND, WORKER_NO, 0xffff));
	ASSERT_FALSE(believed(WORKER_HOLDS, WORKER_RESULTS, 0));
	ASSERT_FALSE(worker_reply_valid(WORKER_OPEN, &reply, sizeof(reply) - 1));
	ASSERT_FALSE(worker_reply_valid(WORKER_OPEN, &reply, sizeof(reply) + 1));
}

TEST_HARNESS_MAIN
