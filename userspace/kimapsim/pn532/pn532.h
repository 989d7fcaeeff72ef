/* SPDX-License-Identifier: GPL-2.0 */
/* The commands of a PN532 that reads ISO 14443 type A tags, or acts as one. */
#ifndef _KIMAPSIM_PN532_H
#define _KIMAPSIM_PN532_H

#include "frame.h"
#include "kimapsim/air.h"

enum pn532_fault {
	/* In what the chip says. */
	PN532_NAD,
	PN532_UID_LENGTH,
	PN532_ATS_LENGTH,
	/* On the air. */
	PN532_LOST_ATS,
	PN532_MISSED,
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

/* Where chips differ, or their manual is silent. */
enum pn532_switch {
	PN532_WAKES,		/* a listing wakes halted cards */
	PN532_DESELECTS,	/* a listing first deselects the chip's target */
	PN532_STATUS,		/* if not 0, the next exchange fails with this status */
	PN532_SWITCHES
};

/* The chip as a tag. Two of its commands have no reply until a reader acts. */
struct target {
	enum { TARGET_FOR_HOST, TARGET_FOR_READER, TARGET_FOR_COMMAND } waiting;
	bool active;
	u8 uid[TAG_UID_LEN];
	u8 answer[KIMAP_ANSWER_MAX];
	size_t answer_len;
};

struct pn532 {
	struct air *air;
	struct target target;
	unsigned int faults[PN532_FAULTS];	/* counts */
	unsigned int switches[PN532_SWITCHES];
	unsigned int commands;			/* how many it has had */

	/* What the host sets. It lasts until a reset. */
	u8 registers[0x10000];
	u8 parameters;
	u8 retries;		/* of a listing */
	u8 raw_timeout;		/* 0 for none */

	enum { HOLDS_NONE, HOLDS_CARD, HOLDS_ISO_DEP } holds;

	/* A command that takes time. */
	u8 pending[FRAME_BODY_MAX];
	size_t pending_len;
	int64_t due;

	u8 reply[FRAME_BODY_MAX];
	size_t reply_len;	/* 0 while the air holds a message */
};

/* Gives the chip its settings of power-on. */
void pn532_reset(struct pn532 *chip);

/* Ends a command that has no reply yet. */
void pn532_abort(struct pn532 *chip);

/* Goes on with such a command. Returns the milliseconds until it ends, 0 if it has, or -1. */
int pn532_tick(struct pn532 *chip);

/* Both leave the body of a frame in chip->reply. */
void pn532_run(struct pn532 *chip, const u8 *body, size_t len);
void pn532_release(struct pn532 *chip);

/* What a reader does to it. These leave a reply too; the last only if it is true. */
void pn532_target_activate(struct pn532 *chip);
void pn532_target_deliver(struct pn532 *chip, const u8 *command, size_t len);
bool pn532_target_release(struct pn532 *chip);

/* Whether the reply is of a kind that the host cannot know the length of. */
bool pn532_reply_is_open_ended(const struct pn532 *chip);

#endif /* _KIMAPSIM_PN532_H */
