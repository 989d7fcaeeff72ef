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
	struct sql mirror;	/* open once it has been found */
	bool mirroring;		/* the open transaction spans the mirror */
	bool mirror_needed;	/* and fails without it */
};

/* What a cursor's bytes are. The kernel may keep them across an upgrade. */
struct position {
	uint64_t number_be;
	uint8_t token[8];
};

/* schema.c */

/* Opens a store's file in any released format, and gives its version. */
int schema_open_as_is(struct sql *sql, const char *path, uint64_t *version,
		      struct fault *fault);

/* Opens a store's file, and brings it to the current format. */
int schema_open(struct sql *sql, const char *path, struct fault *fault);
int schema_read_site(struct sql *sql, struct store_site *site, struct fault *fault);

/* read.c */

int position_of_head(struct sql *sql, struct position *head, struct fault *fault);

/* Returns 1 if the store's history has @position in it, or 0. */
int position_is_past(struct sql *sql, const struct position *position,
		     struct fault *fault);

/* transaction.c */

/* A transaction that changes no record, and so can do without the mirror. */
int transaction_begin_minor(struct store *store, struct fault *fault);

/* mirror.c. The store's own transaction is open throughout. */

int mirror_begin(struct store *store, struct fault *fault);

/* Writes all that the mirror lacks, but does not commit. */
int mirror_write(struct store *store, struct fault *fault);

/* write.c */

/* Fails with -EDQUOT unless @more records fit under @limit. */
int store_check_room(struct store *store, uint64_t more, uint64_t limit,
		     struct fault *fault);

#endif /* _KIMAP_STORE_SQLITE_H */
