/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The tags as a UHF reader sees them. Their front end guards nothing: all of the
 * user memory can be read and written, which is the worst case for the mailbox.
 */
#ifndef _KIMAPSIM_M100_GEN2_H
#define _KIMAPSIM_M100_GEN2_H

#include "kimapsim/air.h"

#define GEN2_PC_LEN	2
#define GEN2_ID_LEN	(GEN2_PC_LEN + KIMAP_EPC_LEN)

enum gen2_bank { GEN2_RESERVED, GEN2_EPC, GEN2_TID, GEN2_USER };

enum gen2_result {
	GEN2_OK,
	GEN2_SILENT,
	GEN2_HELD,		/* repeat the access when the message is released */
	GEN2_OVERRUN,
	GEN2_LOCKED,
};

/* @at and @len are in bytes. */
struct gen2_place {
	enum gen2_bank bank;
	size_t at, len;
};

/* Gives the PC and the EPC, and returns their CRC. */
u16 gen2_identify(const struct tag *tag, u8 id[GEN2_ID_LEN]);

/* Does a Select with this mask of @bits pick the tag? */
bool gen2_matches(const struct tag *tag, enum gen2_bank bank, u32 first_bit, const u8 *mask,
		  size_t bits);

/* These are for the field's selected tag. */
enum gen2_result gen2_read(struct air *air, const struct gen2_place *place, u8 *data);
enum gen2_result gen2_write(struct air *air, const struct gen2_place *place, const u8 *data);

#endif /* _KIMAPSIM_M100_GEN2_H */
