/* SPDX-License-Identifier: GPL-2.0 */
/* The commands of a MagicRF M100 or R200, a UHF reader. uart.h is its serial side. */
#ifndef _KIMAPSIM_M100_MAGICRF_H
#define _KIMAPSIM_M100_MAGICRF_H

#include "kimapsim/fault_count.h"
#include "round.h"

#define MAGICRF_PARAMS_MAX	128
#define MAGICRF_FRAME_MAX	(MAGICRF_PARAMS_MAX + 7)

enum magicrf_type { MAGICRF_COMMAND, MAGICRF_RESPONSE, MAGICRF_NOTIFICATION };

#define MAGICRF_INVENTORY	0x22
#define MAGICRF_READ		0x39
#define MAGICRF_WRITE		0x49
#define MAGICRF_ERROR		0xff

#define MAGICRF_DATA_MAX	64
#define MAGICRF_PLACE_LEN	9

enum magicrf_select_mode { MAGICRF_ALWAYS, MAGICRF_NEVER, MAGICRF_BUT_INVENTORY };

enum magicrf_fault {
	/* Between the module and a tag. */
	MAGICRF_TORN,
	MAGICRF_UNACKED,
	MAGICRF_BUSY,
	MAGICRF_REFUSE,
	MAGICRF_WRONG_TAG,
	MAGICRF_BAD_CRC,
	MAGICRF_TAG_ERROR,
	MAGICRF_JAM,
	/* Between the module and the host; see uart.c. */
	MAGICRF_SPLIT,
	MAGICRF_JOIN,
	MAGICRF_STREAM,
	MAGICRF_MIDFRAME,
	MAGICRF_AT,
	MAGICRF_NOISE,
	MAGICRF_HANG,
	MAGICRF_MISPRINT,
	MAGICRF_REJECT,
	MAGICRF_FAULTS
};

extern const char *const magicrf_fault_names[MAGICRF_FAULTS];

struct magicrf {
	struct air *air;
	void (*emit)(struct magicrf *module, u8 type, u8 code, const u8 *params, size_t len);
	unsigned int faults[MAGICRF_FAULTS];	/* counts */
	unsigned int loss;			/* percent of messages on the air */
	unsigned int sent, lost;		/* such messages so far */
	unsigned short luck[3];			/* decides which */
	unsigned int repeats;			/* inventories still to come */
	unsigned int polls;			/* inventories so far */
	int64_t round_end_us;			/* of the last of them */

	/* As the last program left them. */
	struct gen2_select select;
	bool has_select;
	u8 select_mode;
	u16 query;
	bool carrier;				/* it stays on between commands */
	bool asleep;
	int region, power;			/* -1 until the host sets them */
	unsigned int baud;			/* or 0, for bytes that take no time */

	/* See switches.c. */
	unsigned int saved_query;		/* comes back with a reset */
	unsigned int fixed_query, fixed_region;	/* a change is acknowledged, but not made */
	unsigned int least_power;
	unsigned int deaf;			/* to commands, during a round */
	unsigned int slot_us;
	unsigned int persistence_ms;
	unsigned int tag_error;			/* the code of MAGICRF_TAG_ERROR */
};

/* Sets the switches as the manuals and the standard have them, and resets. */
void magicrf_init(struct magicrf *module);
void magicrf_reset(struct magicrf *module);

/* Emits the replies, or none if the air holds a message; then run it again later. */
void magicrf_run(struct magicrf *module, u8 code, const u8 *params, size_t len);

/* The commands that go on the air, in radio.c. They return false for bad parameters. */
void magicrf_inventory(struct magicrf *module);
bool magicrf_read(struct magicrf *module, const u8 *params, size_t len);
bool magicrf_write(struct magicrf *module, const u8 *params, size_t len);

static inline bool magicrf_strikes(struct magicrf *module, enum magicrf_fault fault)
{
	return count_take(&module->faults[fault]);
}

static inline void magicrf_respond(struct magicrf *module, u8 code, u8 byte)
{
	module->emit(module, MAGICRF_RESPONSE, code, &byte, 1);
}

#endif /* _KIMAPSIM_M100_MAGICRF_H */
