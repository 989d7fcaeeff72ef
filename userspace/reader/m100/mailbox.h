/* SPDX-License-Identifier: GPL-2.0 */
/* The reader's side of docs/mailbox.md, by an M100's reads and writes. */
#ifndef _KIMAP_READER_M100_MAILBOX_H
#define _KIMAP_READER_M100_MAILBOX_H

#include "radio.h"

struct m100_mailbox {
	struct m100_line line;
	struct m100_radio radio;
	struct reader_tag aim;	/* what the module's select is set to, if @aimed */
	bool once;		/* the command must not be written a second time */
	bool aimed;
};

/* Reads the tag to settle its kind. Returns 1 if it answered, or 0. */
int m100_ask(struct m100_mailbox *mailbox, struct tag_entry *entry, struct fault *fault);

/* Returns 1 if the tag has a mailbox, and power enough to take a write; or 0. */
int m100_reaches(struct m100_mailbox *mailbox, struct tag_entry *entry, struct fault *fault);

/* As reader_send(). It never writes to a tag that has not shown a mailbox. */
int m100_deliver(struct m100_mailbox *mailbox, struct tag_entry *entry, const uint8_t *command,
		 size_t len, uint8_t *answer, struct fault *fault);

#endif /* _KIMAP_READER_M100_MAILBOX_H */
