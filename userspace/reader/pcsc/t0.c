// SPDX-License-Identifier: GPL-2.0

#include "t0.h"

enum { CLA, INS, P1, P2, P3, HEADER_LEN };

#define INS_GET_RESPONSE	0xc0
#define SW1_MORE		0x61
#define SW1_WRONG_LE		0x6c

/* A command that only asks for data is told how much to ask for. */
static int ask(t0_transmit *transmit, void *card, const uint8_t *command, size_t len,
	       uint8_t *answer)
{
	const int got = transmit(card, command, len, answer);

	if (len != HEADER_LEN || got != 2 || answer[0] != SW1_WRONG_LE)
		return got;
	return transmit(card, (uint8_t[]){ command[CLA], command[INS], command[P1], command[P2],
					   answer[1] }, HEADER_LEN, answer);
}

int t0_send(t0_transmit *transmit, void *card, const uint8_t *command, size_t len,
	    uint8_t answer[READER_MESSAGE_MAX])
{
	const bool both_ways = len > HEADER_LEN && command[P3] &&
			       len == HEADER_LEN + command[P3] + 1U;
	int total = ask(transmit, card, command, len - both_ways, answer);

	while (total > 0 && answer[total - 2] == SW1_MORE) {
		const uint8_t fetch[] = { 0, INS_GET_RESPONSE, 0, 0, answer[total - 1] };
		uint8_t piece[READER_MESSAGE_MAX];
		const int got = ask(transmit, card, fetch, sizeof(fetch), piece);

		if (got < 0)
			return got;
		total -= 2;
		if (total + got > READER_MESSAGE_MAX || (got == 2 && piece[0] == SW1_MORE))
			return -EBADMSG;
		memcpy(answer + total, piece, got);
		total += got;
	}
	return total;
}
