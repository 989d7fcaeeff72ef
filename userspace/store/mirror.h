/* SPDX-License-Identifier: GPL-2.0 */
/* The mirror of an SQLite store: a second file, which each transaction writes too. */
#ifndef _KIMAP_STORE_MIRROR_H
#define _KIMAP_STORE_MIRROR_H

#include "store.h"

struct store_mirror {
	char folder[PATH_MAX];	/* empty if there is no mirror */
	bool optional;		/* records may change while it is missing */
};

/* It is read whenever store_site() is. */
const struct store_mirror *store_mirror(const struct store *store);

/*
 * Brings a mirror that is behind level, so call it outside a transaction. Fails with
 * -ENOLINK if the mirror is out of use, and with -EXDEV if it has writes that the
 * store lacks. So does store_begin().
 */
int store_check_mirror(struct store *store, struct fault *fault);

/* As store_begin(), for work on a store whose mirror is out of step or use. */
int store_begin_unmirrored(struct store *store, struct fault *fault);

/* An empty @folder ends the mirroring. */
int store_set_mirror(struct store *store, const char *folder, bool optional,
		     struct fault *fault);

#endif /* _KIMAP_STORE_MIRROR_H */
