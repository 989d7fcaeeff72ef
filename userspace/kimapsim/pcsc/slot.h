/* SPDX-License-Identifier: GPL-2.0 */
/* The card's end of a virtual reader for pcscd. The reader itself is another program's. */
#ifndef _KIMAPSIM_PCSC_SLOT_H
#define _KIMAPSIM_PCSC_SLOT_H

#include "card.h"
#include "kimapsim/line.h"

#define SLOT_FRAME_MAX 512

struct slot;

/* A frame's header ends with the length of what follows it, big-endian. */
struct slot_protocol {
	size_t header_len, length_len;
	bool t0;
	void (*take_frame)(struct slot *slot, const u8 *header, const u8 *data, size_t len);
	/* Passes on what became of a command. */
	void (*reply)(struct slot *slot, enum air_result result);
	/* Tells the reader what has come and gone. Returns when to try again, or -1. */
	int (*tick)(struct slot *slot);
};

extern const struct slot_protocol vpcd_protocol, ccid_protocol;

struct slot {
	const struct slot_protocol *protocol;	/* NULL if the reader is of another kind */
	struct line *line;
	struct card card;
	u8 in[SLOT_FRAME_MAX];
	size_t in_len;
};

/* Returns false if @kind is neither "vpcd" nor "ccid". */
bool slot_init(struct slot *slot, const char *kind, struct line *line, struct air *air);

void slot_receive(struct slot *slot, const u8 *bytes, size_t len);

/* Returns the milliseconds until it is due again, or -1. */
int slot_tick(struct slot *slot);

/* Lets a stalled message go on. */
void slot_release(struct slot *slot);

/* For the protocols. @header is filled in but for the length. */
void slot_send(struct slot *slot, const u8 *header, const u8 *data, size_t len);
void slot_command(struct slot *slot, const u8 *command, size_t len);

#endif /* _KIMAPSIM_PCSC_SLOT_H */
