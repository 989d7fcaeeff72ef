/* SPDX-License-Identifier: GPL-2.0 */
/* Reads every tag at a reader, and gives one verdict on each. */
#ifndef _KIMAP_AUTH_INVENTORY_H
#define _KIMAP_AUTH_INVENTORY_H

#include "poller.h"

struct inventory {
	/* Set by the caller, as are the poller's reader and stop. */
	struct poller poller;
	int64_t wait_ms;	/* for another tag, after the last new one */
	void (*report)(struct inventory *inventory, const struct visit *visit);
	/* Follows each run of reports. */
	void (*flush)(struct inventory *inventory);

	unsigned int rounds;	/* a tag that is read alone makes one */
};

/*
 * Opens the reader, and closes it. Fails if the store or the kernel failed a read,
 * if the reader is lost for good, or if it may have missed a tag. The tags that were
 * seen are still reported.
 */
int inventory_take(struct inventory *inventory, struct gateway *gateway);

#endif /* _KIMAP_AUTH_INVENTORY_H */
