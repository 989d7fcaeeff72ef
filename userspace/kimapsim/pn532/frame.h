/* SPDX-License-Identifier: GPL-2.0 */
/* The PN532's frames on a serial line. Pure functions. */
#ifndef _KIMAPSIM_PN532_FRAME_H
#define _KIMAPSIM_PN532_FRAME_H

#include "core/base.h"

/* A body is the direction byte, a command's code and its data. */
#define FRAME_BODY_MAX	265
#define FRAME_MAX	(FRAME_BODY_MAX + 10)

enum frame_kind { FRAME_JUNK, FRAME_ACK, FRAME_NACK, FRAME_DATA };

struct frame {
	enum frame_kind kind;
	const u8 *body;		/* of FRAME_DATA, within the parsed bytes */
	size_t len;
};

/*
 * Returns how many of @bytes the first frame or piece of junk takes, or 0 if
 * it cannot tell yet. FRAME_MAX bytes are always enough.
 */
size_t frame_parse(struct frame *frame, const u8 *bytes, size_t len);

/* @len is 1 to FRAME_BODY_MAX. Returns the length of the frame. */
size_t frame_build(u8 bytes[FRAME_MAX], const u8 *body, size_t len);

#endif /* _KIMAPSIM_PN532_FRAME_H */
