/* SPDX-License-Identifier: GPL-2.0 */
/* The UHF module's serial side: frames in, frames out, and what goes wrong with them. */
#ifndef _KIMAPSIM_WIRE_H
#define _KIMAPSIM_WIRE_H

#include "magicrf.h"

struct wire {
	struct magicrf module;
	void (*write)(struct wire *wire, const u8 *bytes, size_t len);
	u8 head, end;
	unsigned int baud;	/* or 0, for bytes that take no time */

	u8 in[MAGICRF_FRAME_MAX];
	size_t in_len;
	u8 stalled[MAGICRF_FRAME_MAX];

	u8 out[32 * FIELD_TAGS_MAX];
	size_t out_len;
	size_t sent;
	bool split;
	int64_t free_us;	/* when the line had carried all bytes so far, either way */
	int64_t repeat_ms;	/* when the next of repeated inventories is due */
};

/* Returns false unless @name is m100 or r200. */
bool wire_init(struct wire *wire, struct air *air, const char *name);

/* These do as those of uart.h. */
void wire_receive(struct wire *wire, const u8 *bytes, size_t len);
int wire_tick(struct wire *wire);
void wire_release(struct wire *wire);
void wire_reset(struct wire *wire);

#endif /* _KIMAPSIM_WIRE_H */
