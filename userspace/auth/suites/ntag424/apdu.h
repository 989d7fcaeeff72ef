/* SPDX-License-Identifier: GPL-2.0 */
/* The NTAG 424 DNA's commands that need no key here, under the names of docs/ntag424.md. */
#ifndef _KIMAP_AUTH_NTAG424_APDU_H
#define _KIMAP_AUTH_NTAG424_APDU_H

#include "auth/air.h"

#define NTAG424_OK		0x9100
#define NTAG424_MORE		0x91af
#define NTAG424_DELAYED		0x91ad
#define NTAG424_WRONG_KEY	0x91ae
#define NTAG424_DENIED		0x919d

/* One native command. Its answer must have this length and status. */
struct ntag424_command {
	const char *name;
	uint8_t ins;
	const uint8_t *data;
	size_t len;
	uint8_t *answer;
	size_t answer_len;
	unsigned int status;
};

/* Another status gives AIR_REFUSED, and is left in @command. */
enum air_result ntag424_transmit(struct air_link *link, struct ntag424_command *command);

enum air_result ntag424_select(struct air_link *link);
enum air_result ntag424_end(struct air_link *link);

/* Gives the first @len bytes that file 2 mirrors in hex. AIR_REFUSED if it mirrors none. */
enum air_result ntag424_locate(struct air_link *link, uint8_t *mirror, size_t len);

/* The two halves of AUTH. The first waits out the chip's delay until @deadline, by clock_ms(). */
enum air_result ntag424_challenge(struct air_link *link, uint8_t key_number, int64_t deadline,
				  uint8_t challenge[KIMAP_BLOCK_LEN]);
enum air_result ntag424_prove(struct air_link *link, const uint8_t response[KIMAP_PROOF_LEN],
			      uint8_t proof[KIMAP_PROOF_LEN]);

#endif /* _KIMAP_AUTH_NTAG424_APDU_H */
