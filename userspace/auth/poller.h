/* SPDX-License-Identifier: GPL-2.0 */
/* Waits for tags on one reader, and rides out its failures. */
#ifndef _KIMAP_AUTH_POLLER_H
#define _KIMAP_AUTH_POLLER_H

#include "loop.h"

struct poller {
	/* Set by the caller. */
	const char *reader;
	int64_t deadline;		/* by clock_ms(); 0 for none */
	const volatile sig_atomic_t *stop;
	/* If not NULL, it opens the link's reader, and may change @reader. */
	int (*open)(struct poller *poller, struct fault *fault);
	bool follows;			/* it loads other gateways' changes while it waits */

	struct gateway *gateway;
	struct air_link link;
	bool reported;			/* the link's tag has had its visit */
	bool cut_off;			/* from the store, and has said so */
};

/* Opens the reader. If that fails, a caller may still wait for it to come. */
int poller_open(struct poller *poller, struct gateway *gateway);
void poller_close(struct poller *poller);

/* Returns true with a new tag on the link, or false when it is time to stop. */
bool poller_wait(struct poller *poller);

/* Reads that tag, as loop_read_tag() does. It is not seen again until it leaves. */
int poller_visit(struct poller *poller, struct visit *visit);

#endif /* _KIMAP_AUTH_POLLER_H */
