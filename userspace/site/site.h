/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The state folder: a master key and a store, for their owner alone, unless
 * the store is shared with the daemon's group.
 */
#ifndef _KIMAP_SITE_H
#define _KIMAP_SITE_H

#include <limits.h>
#include <sys/stat.h>

#include "libkimap/libkimap.h"
#include "store/store.h"

/* With a process id after it, a copy of a store that is being worked on. */
#define SITE_SNAPSHOT	"snapshot."
#define SITE_NO_GROUP	((gid_t)-1)

struct site {
	char folder[PATH_MAX];		/* absolute */
	char key_path[PATH_MAX];
	char store_path[PATH_MAX];
	bool remote;			/* @store_path is a link to PostgreSQL */
	struct stat status;		/* of the folder */
};

/* Fills in @site for a folder that exists. */
int site_locate(struct site *site, const char *folder, struct fault *fault);

/* Points @site at the link to a database, or at the SQLite file. */
void site_choose_store(struct site *site, bool remote);

/* Makes the folder if need be, private. Returns a descriptor that holds its lock. */
int site_claim(struct site *site, const char *folder, struct fault *fault);

/* Makes the folder if need be, a master key and a store; never overwrites. */
int site_create(struct site *site, const char *folder,
		const struct kimap_suite_info *suite, struct fault *fault);

/* Needs neither the module nor the master key. */
int site_open(struct site *site, const char *folder, struct store **store,
	      struct fault *fault);

/* Fails if the folder or the key is not @owner's. Its owner could be the daemon. */
int site_check_owner(const struct site *site, uid_t owner, struct fault *fault);

/* Lets @group write the store, but neither read the key nor change the folder. */
int site_share(const struct site *site, gid_t group, struct fault *fault);
gid_t site_group(const struct site *site);

/* Fails if the site is shared, and site_share() would refuse its next store. */
int site_check_sharing(const struct site *site, struct fault *fault);

/* Renames the store, if there is one, to store.db.old-N. */
int site_set_store_aside(const struct site *site, struct fault *fault);

/* Removes the snapshots of programs that were killed. */
void site_remove_leftovers(const struct site *site);

static inline bool site_is_private(const struct site *site)
{
	return !(site->status.st_mode & 0027);
}

#endif /* _KIMAP_SITE_H */
