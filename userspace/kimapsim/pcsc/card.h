/* SPDX-License-Identifier: GPL-2.0 */
/* The first tag in the field, as a PC/SC reader presents it: as a smart card. */
#ifndef _KIMAPSIM_PCSC_CARD_H
#define _KIMAPSIM_PCSC_CARD_H

#include "kimapsim/air.h"

#define CARD_ATR_MAX 20

struct card {
	struct air *air;
	bool t0;		/* or else T=1 */
	struct tag *tag;	/* NULL if the slot is empty */
	u64 arrival;		/* the tag's, when it became the card */

	/* After AIR_OK. */
	u8 answer[AIR_MESSAGE_MAX];
	size_t answer_len;
	size_t kept_len;	/* of an answer in the air's buffer that T=0 has yet to fetch */
};

/* Each returns true if it has changed the slot. */
bool card_arrives(struct card *card);
bool card_leaves(struct card *card);

void card_eject(struct card *card);
void card_power(struct card *card, bool on);
size_t card_atr(const struct card *card, u8 atr[CARD_ATR_MAX]);

/* As air_send() and air_release(). */
enum air_result card_command(struct card *card, const u8 *command, size_t len);
enum air_result card_release(struct card *card);

#endif /* _KIMAPSIM_PCSC_CARD_H */
