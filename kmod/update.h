/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The two ways in which a server's records change. Both take only what the
 * store already holds, so a crash never leaves the kernel ahead of the store.
 */
#ifndef _KIMAP_UPDATE_H
#define _KIMAP_UPDATE_H

#include "server.h"

struct kimap_load {
	struct kimap_record record;
	const u8 *previous;	/* a revision to replace even if it is newer */
	bool may_revive;	/* and even if it is revoked */
};

/* Takes records read from the store. -ENOSPC leaves all of them out. */
int kimap_update_load(struct kimap_server *server,
		      const struct kimap_load *loads, unsigned int count);

/*
 * Takes a change that the caller has stored. Fails with -EALREADY if a later
 * revision has been loaded since, and with -ESTALE if a rival change won.
 */
int kimap_update_commit(struct kimap_server *server,
			const struct kimap_change *change);

#endif /* _KIMAP_UPDATE_H */
