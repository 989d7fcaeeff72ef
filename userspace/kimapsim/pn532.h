/* SPDX-License-Identifier: GPL-2.0 */
/* The commands of a PN532 that reads ISO 14443 type A tags. */
#ifndef _KIMAPSIM_PN532_H
#define _KIMAPSIM_PN532_H

#include "air.h"
#include "frame.h"

enum pn532_fault {
	/* In what the chip says. */
	PN532_NAD,
	PN532_UID_LENGTH,
	PN532_ATS_LENGTH,
	/* In how it reaches the host; see uart.c. */
	PN532_SPLIT,
	PN532_JOIN,
	PN532_STREAM,
	PN532_MIDFRAME,
	PN532_AT,
	PN532_NOISE,
	PN532_HANG,
	PN532_TRICKLE,
	PN532_FAULTS
};

extern const char *const pn532_fault_names[PN532_FAULTS];

struct pn532 {
	struct air *air;
	unsigned int faults[PN532_FAULTS];	/* counts */
	u8 registers[0x10000];
	u8 reply[FRAME_BODY_MAX];
	size_t reply_len;	/* 0 while the air holds a message */
};

/* Both leave the body of a frame in chip->reply. */
void pn532_run(struct pn532 *chip, const u8 *body, size_t len);
void pn532_release(struct pn532 *chip);

/* Whether the reply is of a kind that the host cannot know the length of. */
bool pn532_reply_is_open_ended(const struct pn532 *chip);

#endif /* _KIMAPSIM_PN532_H */
