// SPDX-License-Identifier: GPL-2.0
/* The emulator's PN532 frames. */

#include "fuzz.h"
#include "kimapsim/pn532/frame.h"

const struct input seeds[] = {
	SEED("\0\0\xff\2\xfe\xd4\2\x2a\0"),
	SEED("\0\xff\0\xff\0\xff\xff\0"),
	SEED("\0\xff\xff\xff\0\2\xfe\xd4\2\x2a"),
	SEED("\0\xff\xff\xff\1\x09\xf6"),
	{ }
};

static void check_round_trip(const u8 *body, size_t len)
{
	u8 *bytes = borrow(FRAME_MAX);
	const size_t built = frame_build(bytes, body, len);
	struct frame frame;

	require(frame_parse(&frame, bytes + 1, built - 1) == built - 2);
	require(frame.kind == FRAME_DATA && frame.len == len && !memcmp(frame.body, body, len));
}

static void check_data(const struct frame *frame, const u8 *bytes, size_t used)
{
	struct frame early;
	u8 sum = 0;

	reached("a frame");
	require(frame->len && frame->len <= FRAME_BODY_MAX);
	require(frame->body > bytes && frame->body + frame->len + 1 == bytes + used);
	for (size_t i = 0; i <= frame->len; i++)
		sum += frame->body[i];
	require(!sum);
	for (size_t len = 0; len < used; len++)
		require(!frame_parse(&early, bytes, len));
}

void fuzz(struct input *in)
{
	u8 *longest = borrow(FRAME_BODY_MAX);
	struct input copy = *in;
	struct frame frame;
	size_t at = 0, used;

	for (; (used = frame_parse(&frame, in->data + at, in->len - at)); at += used) {
		require(used <= in->len - at && used <= FRAME_MAX);
		if (frame.kind == FRAME_DATA)
			check_data(&frame, in->data + at, used);
	}
	require(in->len - at < FRAME_MAX);

	take_bytes(&copy, longest, FRAME_BODY_MAX);
	check_round_trip(longest, FRAME_BODY_MAX - in->len % FRAME_BODY_MAX);
}
