/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the files of the SQLite store. */
#ifndef _KIMAP_STORE_SQLITE_H
#define _KIMAP_STORE_SQLITE_H

#include "sql.h"
#include "store.h"

struct store {
	struct sql sql;
	struct store_site site;
	uint64_t commit;	/* the open transaction's number */
};

/* Fails with -EDQUOT unless @more records fit under @limit. */
int store_check_room(struct store *store, uint64_t more, uint64_t limit,
		     struct fault *fault);

#endif /* _KIMAP_STORE_SQLITE_H */
