/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The read loop. Each tag gets the tries of its suite's family, and one verdict.
 *
 * Both calls fail if the store or the kernel failed in the last try. The visits are
 * filled in even then, and no real OFFER has left without its write.
 */
#ifndef _KIMAP_AUTH_LOOP_H
#define _KIMAP_AUTH_LOOP_H

#include <signal.h>

#include "visit.h"

struct batch_tag {
	struct reader_tag tag;
	struct visit visit;		/* starts as visit_interrupt() leaves it */
	struct exchange exchange;	/* the loop's own */
};

struct tag_batch {
	struct gateway *gateway;
	struct air_link *link;
	air_chooser *choose;		/* NULL if the link's own tag is the only one */
	const volatile sig_atomic_t *stop;	/* or NULL */
	struct batch_tag *const *tags;
	size_t count;
	int tries;			/* or 0, for as many as the family has */
	unsigned int rounds;		/* grows with each */
};

int loop_read_batch(struct tag_batch *batch);

/* Reads the link's tag, as a batch of one. */
int loop_read_tag(struct gateway *gateway, struct air_link *link, struct visit *visit);

#endif /* _KIMAP_AUTH_LOOP_H */
