// SPDX-License-Identifier: GPL-2.0
/* A frame starts at 00 FF. The zero before it and the one after are padding. */

#include <string.h>

#include "frame.h"

#define SHORT_HEAD	4	/* 00 FF LEN LCS */
#define LONG_HEAD	7	/* 00 FF FF FF LENhi LENlo LCS */

static u8 sum(const u8 *bytes, size_t len)
{
	u8 total = 0;

	while (len--)
		total += *bytes++;
	return total;
}

size_t frame_parse(struct frame *frame, const u8 *bytes, size_t len)
{
	size_t head = SHORT_HEAD, body;
	u8 check;

	*frame = (struct frame){ .kind = FRAME_JUNK };
	if ((len > 0 && bytes[0]) || (len > 1 && bytes[1] != 0xff))
		return 1;
	if (len < SHORT_HEAD)
		return 0;

	switch (bytes[2] << 8 | bytes[3]) {
	case 0x00ff:
		frame->kind = FRAME_ACK;
		return SHORT_HEAD;
	case 0xff00:
		frame->kind = FRAME_NACK;
		return SHORT_HEAD;
	case 0xffff:
		head = LONG_HEAD;
		if (len < head)
			return 0;
		body = bytes[4] << 8 | bytes[5];
		check = sum(bytes + 4, 3);
		break;
	default:
		body = bytes[2];
		check = sum(bytes + 2, 2);
	}
	if (check || !body || body > FRAME_BODY_MAX)
		return 1;
	if (len <= head + body)
		return 0;

	if (!sum(bytes + head, body + 1))
		*frame = (struct frame){ FRAME_DATA, bytes + head, body };
	return head + body + 1;
}

size_t frame_build(u8 bytes[FRAME_MAX], const u8 *body, size_t len)
{
	u8 *at = bytes;

	*at++ = 0x00;
	*at++ = 0x00;
	*at++ = 0xff;
	if (len > 0xff) {
		*at++ = 0xff;
		*at++ = 0xff;
		*at++ = len >> 8;
	}
	*at++ = len;
	*at++ = -(len + (len >> 8));
	at = mempcpy(at, body, len);
	*at++ = -sum(body, len);
	*at++ = 0x00;
	return at - bytes;
}
