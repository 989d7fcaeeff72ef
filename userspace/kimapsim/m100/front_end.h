/* SPDX-License-Identifier: GPL-2.0 */
/* What a Gen2 tag's radio keeps, and how one make differs from another. */
#ifndef _KIMAPSIM_M100_FRONT_END_H
#define _KIMAPSIM_M100_FRONT_END_H

#include <stdbool.h>
#include <stdint.h>

/* In the order of a Select's targets. */
enum gen2_flag { GEN2_S0, GEN2_S1, GEN2_S2, GEN2_S3, GEN2_SL, GEN2_FLAGS };

/* As the field gets weaker, a tag loses these in turn. */
enum gen2_fade { GEN2_STRONG, GEN2_NO_WRITES, GEN2_NO_READS, GEN2_UNHEARD };

struct front_end {
	unsigned int xpc;	/* words between the PC and the EPC */
	unsigned int rest;	/* ms off the air after each write */
	unsigned int passive;	/* it has no battery */
	unsigned int vague;	/* it has only the non-specific error code */
	unsigned int fade;

	bool flags[GEN2_FLAGS];	/* true is B for a session, and asserted for SL */
	int64_t s1_ms;		/* when that flag was set */
	int64_t lit_ms;		/* when it last had a carrier */
	int64_t back_ms;	/* when its rest ends */
	unsigned int slot;
};

#endif /* _KIMAPSIM_M100_FRONT_END_H */
