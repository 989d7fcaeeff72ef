/* SPDX-License-Identifier: GPL-2.0 */
/* The state folder: a master key and a store, for their owner alone. */
#ifndef _KIMAP_GATEWAY_SITE_H
#define _KIMAP_GATEWAY_SITE_H

#include <limits.h>
#include <sys/stat.h>

#include "libkimap/libkimap.h"
#include "store/store.h"

struct site {
	char folder[PATH_MAX];		/* absolute */
	char key_path[PATH_MAX + 16];
	char store_path[PATH_MAX + 16];
	struct stat status;		/* of the folder */
};

/* Makes the folder if need be, a master key and a store; never overwrites. */
int site_create(struct site *site, const char *folder,
		const struct kimap_suite_info *suite, struct fault *fault);

/* Needs neither the module nor the master key. */
int site_open(struct site *site, const char *folder, struct store **store,
	      struct fault *fault);

static inline bool site_is_private(const struct site *site)
{
	return !(site->status.st_mode & 0077);
}

#endif /* _KIMAP_GATEWAY_SITE_H */
