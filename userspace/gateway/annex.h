/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A second context for a site, with the longest time-out that the kernel allows. All
 * of a round's CHALLENGEs must fit into one time-out, and that is fixed when a context
 * is made. To the site's own context it is one more gateway on the same store.
 */
#ifndef _KIMAP_GATEWAY_ANNEX_H
#define _KIMAP_GATEWAY_ANNEX_H

#include "gateway.h"

struct annex {
	struct gateway *gateway;
	uint32_t id;		/* 0 if there is none: rounds are then only smaller */
};

/* Makes it, empty. This reads the master key, so call it before opening a reader. */
void annex_open(struct annex *annex, struct gateway *gateway);
void annex_close(struct annex *annex);

/* Moves the gateway into it, if that pays for a field of @tags. */
void annex_enter(struct annex *annex, size_t tags);

/* gateway_sync(), for a gateway that may be in an annex. */
int annex_sync(struct gateway *gateway);

#endif /* _KIMAP_GATEWAY_ANNEX_H */
