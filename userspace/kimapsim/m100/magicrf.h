/* SPDX-License-Identifier: GPL-2.0 */
/* The commands of a MagicRF M100 or R200, a UHF reader. uart.h is its serial side. */
#ifndef _KIMAPSIM_M100_MAGICRF_H
#define _KIMAPSIM_M100_MAGICRF_H

#include "gen2.h"

#define MAGICRF_PARAMS_MAX	128
#define MAGICRF_FRAME_MAX	(MAGICRF_PARAMS_MAX + 7)

enum magicrf_type { MAGICRF_COMMAND, MAGICRF_RESPONSE, MAGICRF_NOTIFICATION };

enum magicrf_fault {
	/* Between the module and a tag. */
	MAGICRF_TORN,
	MAGICRF_UNACKED,
	MAGICRF_BUSY,
	MAGICRF_REFUSE,
	MAGICRF_WRONG_TAG,
	MAGICRF_BAD_CRC,
	/* Between the module and the host; see uart.c. */
	MAGICRF_SPLIT,
	MAGICRF_JOIN,
	MAGICRF_STREAM,
	MAGICRF_MIDFRAME,
	MAGICRF_AT,
	MAGICRF_NOISE,
	MAGICRF_HANG,
	MAGICRF_MISPRINT,
	MAGICRF_FAULTS
};

extern const char *const magicrf_fault_names[MAGICRF_FAULTS];

struct magicrf_select {
	bool in_force;
	enum gen2_bank bank;
	u32 first_bit;
	u8 bits;
	u8 mask[32];
	u8 mode;
};

struct magicrf {
	struct air *air;
	void (*emit)(struct magicrf *module, u8 type, u8 code, const u8 *params, size_t len);
	unsigned int faults[MAGICRF_FAULTS];	/* counts */
	unsigned int loss;			/* percent of messages on the air */
	unsigned int sent, lost;		/* such messages so far */
	unsigned short luck[3];			/* decides which */
	unsigned int repeats;			/* inventories still to come */
	struct magicrf_select select;
	int region, power;			/* -1 until the host sets them */
};

/* Emits the replies, or none if the air holds a message; then run it again later. */
void magicrf_run(struct magicrf *module, u8 code, const u8 *params, size_t len);

void magicrf_inventory(struct magicrf *module);

#endif /* _KIMAPSIM_M100_MAGICRF_H */
