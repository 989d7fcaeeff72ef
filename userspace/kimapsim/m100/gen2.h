/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The tags as a UHF reader sees them. Their front end guards nothing: all of the
 * user memory can be read and written, which is the worst case for the mailbox.
 */
#ifndef _KIMAPSIM_M100_GEN2_H
#define _KIMAPSIM_M100_GEN2_H

#include "kimapsim/air.h"

#define GEN2_PC_LEN	2
#define GEN2_XPC_MAX	2
#define GEN2_ID_MAX	(GEN2_PC_LEN + 2 * GEN2_XPC_MAX + KIMAP_EPC_LEN)

enum gen2_bank { GEN2_RESERVED, GEN2_EPC, GEN2_TID, GEN2_USER };

/* From GEN2_ERROR on, the low four bits are the tag's own code. */
enum gen2_result {
	GEN2_OK,
	GEN2_SILENT,
	GEN2_HELD,		/* repeat the access when the message is released */
	GEN2_ERROR = 0x10,
	GEN2_OVERRUN = 0x13,
	GEN2_LOCKED = 0x14,
	GEN2_LOW_POWER = 0x1b,
	GEN2_NON_SPECIFIC = 0x1f,
};

/* @at and @len are in bytes. */
struct gen2_place {
	enum gen2_bank bank;
	size_t at, len;
};

/* Gives the PC, any XPC words and the EPC, as the tag sends them, and returns their length. */
size_t gen2_identify(const struct tag *tag, u8 id[GEN2_ID_MAX]);
u16 gen2_crc(const u8 *bytes, size_t len);

/* Does a Select with this mask of @bits pick the tag? */
bool gen2_matches(const struct tag *tag, enum gen2_bank bank, u32 first_bit, const u8 *mask,
		  size_t bits);

/* These are for the field's selected tag. */
enum gen2_result gen2_read(struct air *air, const struct gen2_place *place, u8 *data);
enum gen2_result gen2_write(struct air *air, const struct gen2_place *place, const u8 *data);

#endif /* _KIMAPSIM_M100_GEN2_H */
