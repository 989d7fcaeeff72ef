// SPDX-License-Identifier: GPL-2.0
/* T=0, with any command, and a card that gives any answer. */

#include "fuzz.h"
#include "reader/pcsc/t0.h"

const struct input seeds[] = {
	SEED("\x08\x90\x71\0\0\2\0\0\0\2\x61\4\2\x6c\2\4ab\x61\2\4cd\x91\xaf"),
	SEED("\5\x90\x60\0\0\0\2\x61\1\2\x61\1"),
	SEED("\5\x90\x60\0\0\0\2\x61\0\xfe\x61\0\xfe\x90\0"),
	{ }
};

/* All the data that the card has given, and its last status. */
static uint8_t given[2 * READER_MESSAGE_MAX];
static size_t given_len, calls;

/* An answer is its length and its bytes, but the longest has only its status. */
static int transmit(void *in, const uint8_t *command, size_t len, uint8_t *answer)
{
	size_t got = take_byte(in);

	require(len && len <= READER_MESSAGE_MAX && ++calls <= 2 * READER_MESSAGE_MAX);
	if (got < 2)
		return -ETIMEDOUT;

	if (got == 0xfe) {
		got = READER_MESSAGE_MAX;
		memset(answer, calls, got - 2);
		take_bytes(in, answer + got - 2, 2);
	} else {
		take_bytes(in, answer, got);
	}
	given_len -= given_len ? 2 : 0;
	memcpy(given + given_len, answer, got);
	given_len += got;
	return got;
}

void fuzz(struct input *in)
{
	const struct input command = take_part(in, take_byte(in));
	uint8_t *answer = borrow(READER_MESSAGE_MAX);
	int len;

	if (!command.len)
		return;
	given_len = 0;
	calls = 0;
	len = t0_send(transmit, in, command.data, command.len, answer);

	if (len == -EBADMSG)
		reached("an answer without end");
	if (len < 0)
		return;
	require(len >= 2 && (size_t)len == given_len && !memcmp(answer, given, len));
	require(answer[len - 2] != 0x61);
	if (calls > 2)
		reached("an answer in pieces");
}
