/* SPDX-License-Identifier: GPL-2.0 */
/* Tag contexts: the core's tag, with the kernel as its hardware. */
#ifndef _KIMAP_SOFTTAG_H
#define _KIMAP_SOFTTAG_H

#include <net/net_namespace.h>

#include "core/apdu.h"

/* Guarded by the namespace's tags_lock. */
struct kimap_softtag {
	struct kimap_tag tag;
	u32 id;
	bool fixed_nonces;
	const u8 *fixed_xt;	/* during one command */
};

/* @key is NULL for a blank tag. */
int kimap_softtag_create(struct net *net, const struct kimap_suite *suite,
			 const u8 *key, bool fixed_nonces, u32 *id);
int kimap_softtag_delete(struct net *net, u32 id);

/* Returns the tag with the lock taken, or NULL without. */
struct kimap_softtag *kimap_softtag_lock(struct net *net, u32 id);
void kimap_softtag_unlock(struct net *net);

#endif /* _KIMAP_SOFTTAG_H */
