/* SPDX-License-Identifier: GPL-2.0 */
/* Many exchanges of kimap128 at once: one xs, one search pass and two commits. */
#ifndef _KIMAP_AUTH_ROUND_H
#define _KIMAP_AUTH_ROUND_H

#include "visit.h"

struct round_tag {
	struct reader_tag tag;
	struct visit visit;
};

/*
 * Gives one try to as many of the @count @tags as fit into a batch and into the
 * context's time-out, from the first on, and adds to their visits. *@tried is at
 * least 1. Fails if the store or the kernel did, as exchange_run() does.
 */
int round_run(struct gateway *gateway, struct air_link *link, struct round_tag *const *tags,
	      size_t count, size_t *tried);

#endif /* _KIMAP_AUTH_ROUND_H */
