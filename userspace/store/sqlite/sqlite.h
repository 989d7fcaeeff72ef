/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the files of the SQLite back end. */
#ifndef _KIMAP_STORE_SQLITE_H
#define _KIMAP_STORE_SQLITE_H

#include <sqlite3.h>

#include "store/backend.h"

struct sqlite {
	struct sql sql;
	sqlite3 *db;
	struct sqlite3_stmt *statements[SQL_STATEMENTS_MAX];	/* of sql.prepared */
};

struct sqlite_store {
	struct store store;
	struct sqlite own;
	struct sqlite mirror;	/* open once it has been found */
	bool mirroring;		/* the open transaction spans the mirror */
	bool mirror_needed;	/* and fails without it */
	void (*pulse)(void);
};

extern const struct backend sqlite_backend;

static inline struct sqlite_store *sqlite_store(struct store *store)
{
	return container_of(store, struct sqlite_store, store);
}

/* What a cursor's bytes are. The kernel may keep them across an upgrade. */
struct position {
	uint64_t number_be;
	uint8_t token[8];
};

/* connection.c */

/* Makes an empty file, for its owner alone. */
int sqlite_create(const char *path, struct fault *fault);
int sqlite_connect(struct sqlite *lite, const char *path, struct fault *fault);
void sqlite_disconnect(struct sqlite *lite);

/* Takes the write lock, or fails with -EBUSY after a short wait. */
int sqlite_begin_soon(struct sqlite *lite, struct fault *fault);

/* Fails if the path no longer names the open file, whose writes would be lost. */
int sqlite_check_in_place(struct sqlite *lite, struct fault *fault);
int sqlite_damaged(const struct sql *sql, const char *detail, struct fault *fault);

/* Runs @statement in @to with each row that @select gives for @argument. */
int sqlite_copy_rows(struct sqlite *from, const char *select, uint64_t argument,
		     struct sqlite *to, const char *statement, struct fault *fault);

/* schema.c */

int schema_create(const char *path, const struct store_site *site, struct fault *fault);

/* Opens a store's file in any released format, and gives its version. */
int schema_open_as_is(struct sqlite *lite, const char *path, uint64_t *version,
		      struct fault *fault);

/* Opens a store's file, and brings it to the current format. */
int schema_open(struct sqlite *lite, const char *path, struct fault *fault);

/* changes.c */

int position_of_head(struct sql *sql, struct position *head, struct fault *fault);

/* Returns 1 if the store's history has @position in it, or 0. */
int position_is_past(struct sql *sql, const struct position *position,
		     struct fault *fault);

/* mirror.c. The store's own transaction is open throughout. */

int mirror_begin(struct sqlite_store *self, struct fault *fault);

/* Writes all that the mirror lacks, but does not commit. */
int mirror_write(struct sqlite_store *self, struct fault *fault);

/* The calls of struct backend */

int sqlite_begin(struct store *store, enum transaction kind, struct fault *fault);
int sqlite_end(struct store *store, int err, struct fault *fault);
int sqlite_changes(struct store *store, struct store_cursor *cursor,
		   store_visitor *visit, void *arg, struct fault *fault);
int sqlite_check_mirror(struct store *store, struct fault *fault);
int sqlite_check_file(struct store *store, struct fault *fault);
void sqlite_set_pulse(struct store *store, void (*pulse)(void));

#endif /* _KIMAP_STORE_SQLITE_H */
