/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every database has the same tables, and the files of this folder hold the SQL
 * that serves them all. A back end adds what differs: its schema, its transactions,
 * and how it tells what has changed. It has a folder here, and a line in store.c.
 */
#ifndef _KIMAP_STORE_BACKEND_H
#define _KIMAP_STORE_BACKEND_H

#include "copy.h"
#include "sql.h"

#define RECORD_COLUMNS "id, label, state, period, revision, sealed"

/* An outbox is known by its gateway's mark plus its outlet. */
#define OUTLET_SPACE 16

enum transaction {
	TRANSACTION_RECORDS,
	TRANSACTION_BULK,	/* may be long, and leaves the mirror out */
	TRANSACTION_MOVE,	/* the same, and the store need not be live */
	TRANSACTION_MINOR,	/* changes no record, so it can do without the mirror */
};

/* A back end embeds it in its own structure. */
struct store {
	const struct backend *backend;
	struct sql *sql;
	struct store_site site;
	struct store_mirror mirror;
	uint64_t gateway;	/* its mark; 0 where a store has only one */
	uint64_t commit;	/* what the open transaction stamps its changes with */
	bool holds_rows;	/* the transaction keeps what it reads from changing */
	int64_t fresh_until;	/* by clock_ms() */
	uint64_t staged;	/* rows of the import */
	char link_path[PATH_MAX];	/* if it was opened through a link */
};

struct backend {
	const char *const *schemes;	/* what its URLs start with, up to a NULL */

	/* With @site, it first makes the store if there is none. */
	int (*open)(struct store **store, const char *where, const struct store_site *site,
		    struct fault *fault);
	void (*close)(struct store *store);

	/* store_end() follows even if this fails. */
	int (*begin)(struct store *store, enum transaction kind, struct fault *fault);
	int (*end)(struct store *store, int err, struct fault *fault);
	int (*changes)(struct store *store, struct store_cursor *cursor,
		       store_visitor *visit, void *arg, struct fault *fault);

	/* Opens a transaction, and makes the temporary table "staged". */
	const char *stage;
	/* Indexes that table. */
	const char *index_staged;

	/* The rest may be NULL. This selects a record by id, and keeps others off it. */
	const char *hold;

	/*
	 * A short cut for the usual write, with no transaction: it swaps the key of an
	 * enrolled record, fills in its label and returns 1. After 0 it has done nothing.
	 */
	int (*advance)(struct store *store, struct store_record *record,
		       const uint8_t previous[KIMAP_REVISION_LEN], struct fault *fault);

	/* These are the calls of store.h, mirror.h and copy.h. */
	int (*wait)(struct store *store, int ms, struct fault *fault);
	int (*check_in_place)(struct store *store, struct fault *fault);
	int (*check_settings)(struct store *store, struct fault *fault);
	int (*check_mirror)(struct store *store, struct fault *fault);
	int (*check_file)(struct store *store, struct fault *fault);
	void (*set_pulse)(struct store *store, void (*pulse)(void));

	/* Keeps out, or lets in, the writers that do not look at the role. */
	int (*fence)(struct store *store, bool shut, struct fault *fault);
};

/* Gives 0 if the back end has no such call. */
#define CALL_IF_ANY(function, ...) \
	({ typeof(function) call = (function); call ? call(__VA_ARGS__) : 0; })

/* store.c */

/* Fills in the site and the mirror of @store from its database. */
int site_read(struct store *store, struct fault *fault);
int site_insert(struct sql *sql, const struct store_site *site, struct fault *fault);

/* Reads the site again, and fails unless a transaction of @kind may write the store. */
int site_admit(struct store *store, enum transaction kind, struct fault *fault);
int store_begin_as(struct store *store, enum transaction kind, struct fault *fault);

/* read.c */

/* From RECORD_COLUMNS. */
void record_read(const struct sql_row *row, struct store_record *record);

/* write.c */

/* Gives the last record's number. Fails with -EDQUOT unless @more fit under @limit. */
int store_check_room(struct store *store, uint64_t more, uint64_t limit, uint64_t *last,
		     struct fault *fault);

#endif /* _KIMAP_STORE_BACKEND_H */
