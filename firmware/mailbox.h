/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The tag's side of the mailbox in an EPC Gen2 tag's user memory. It works on an
 * image of that memory, which the port keeps level with its radio front end.
 * Nothing else may touch the image during a call.
 */
#ifndef _KIMAP_MAILBOX_H
#define _KIMAP_MAILBOX_H

#include "core/apdu.h"
#include "layout.h"

struct kimap_mailbox {
	struct kimap_tag *tag;
	u8 *memory;
	u8 room;
	u16 sequence;		/* of the last command that was run, or 0 */
};

/*
 * Begins a visit, after kimap_tag_init(): rewrites all the KIMAP_MAILBOX_SIZE(@room)
 * bytes of @memory, and draws the @epc. @room is even, and within the limits in
 * layout.h. If this returns false, the tag must stay off the air.
 */
bool kimap_mailbox_start(struct kimap_mailbox *box, struct kimap_tag *tag, u8 *memory,
			 size_t room, u8 epc[KIMAP_EPC_LEN]);

/*
 * Call it when the last word has been written, or at any other time. It runs a
 * new and whole command. Returns true if it changed the image.
 */
bool kimap_mailbox_serve(struct kimap_mailbox *box);

#endif /* _KIMAP_MAILBOX_H */
