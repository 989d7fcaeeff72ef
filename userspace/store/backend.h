/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Both databases have the same tables, and the files of this folder hold the SQL
 * that serves both. A back end adds what differs: its schema, its transactions,
 * and how it tells what has changed.
 */
#ifndef _KIMAP_STORE_BACKEND_H
#define _KIMAP_STORE_BACKEND_H

#include "copy.h"
#include "sql.h"

/* Long lists are fetched in pages, so that memory stays flat. */
#define PAGE_ROWS 1024

#define RECORD_COLUMNS "id, label, state, period, revision, sealed"

/* An outbox is known by its gateway's mark plus its outlet. */
#define OUTLET_SPACE 16

enum transaction {
	TRANSACTION_RECORDS,
	TRANSACTION_BULK,	/* may be long, and leaves the mirror out */
	TRANSACTION_MINOR,	/* changes no record, so it can do without the mirror */
};

/* A back end embeds it in its own structure. */
struct store {
	const struct backend *backend;
	struct sql *sql;
	struct store_site site;
	uint64_t gateway;	/* its mark; 0 where a store has only one */
	uint64_t commit;	/* what the open transaction stamps its changes with */
	bool holds_rows;	/* the transaction keeps what it reads from changing */
	bool any_role;		/* the store is being moved, so it need not be live */
	int64_t fresh_until;	/* by clock_ms() */
	uint64_t staged;	/* rows of the import */
	char link_path[PATH_MAX];	/* if it was opened through a link */
	void (*pulse)(void);
};

struct backend {
	void (*close)(struct store *store);

	/* Fails if the site's store is another by now. */
	int (*check_current)(struct store *store, struct fault *fault);

	/* store_end() follows even if this fails. */
	int (*begin)(struct store *store, enum transaction kind, struct fault *fault);
	int (*end)(struct store *store, int err, struct fault *fault);
	int (*changes)(struct store *store, struct store_cursor *cursor,
		       store_visitor *visit, void *arg, struct fault *fault);

	/* Opens a transaction, and makes the temporary table "staged". */
	const char *stage;
	/* Indexes that table. */
	const char *index_staged;
	/* Selects a record by id, and keeps others from changing it. */
	const char *hold;

	/* The rest may be NULL. The calls are those of store.h and copy.h. */
	int (*advance)(struct store *store, struct store_record *record,
		       const uint8_t previous[KIMAP_REVISION_LEN], struct fault *fault);
	int (*wait)(struct store *store, int ms, struct fault *fault);
	int (*check_mirror)(struct store *store, struct fault *fault);
	int (*check_file)(struct store *store, struct fault *fault);
	int (*review)(struct store *store, struct fault *fault);
	void (*start_pulse)(struct store *store);
	/* Keeps out, or lets in, the writers that do not look at the role. */
	int (*fence)(struct store *store, bool shut, struct fault *fault);
	/* Until the transaction ends, a statement may take long. */
	void (*be_patient)(struct store *store);
};

/* With @site, these first make the store if there is none. */
int sqlite_open(struct store **store, const char *path, const struct store_site *site,
		struct fault *fault);
int postgres_open(struct store **store, const char *url, const struct store_site *site,
		  struct fault *fault);

/* store.c */

int site_read(struct sql *sql, struct store_site *site, struct fault *fault);
int site_insert(struct sql *sql, const struct store_site *site, struct fault *fault);

/* Reads the site again, and fails unless the store may be written. */
int store_check_live(struct store *store, struct fault *fault);
/* Fails if the link that the store was opened through says something else now. */
int store_check_link(struct store *store, struct fault *fault);
int store_begin_as(struct store *store, enum transaction kind, struct fault *fault);
void store_be_patient(struct store *store);

/* read.c */

/* From RECORD_COLUMNS. */
void record_read(const struct sql_row *row, struct store_record *record);

/* write.c */

/* Gives the last record's number. Fails with -EDQUOT unless @more fit under @limit. */
int store_check_room(struct store *store, uint64_t more, uint64_t limit, uint64_t *last,
		     struct fault *fault);

#endif /* _KIMAP_STORE_BACKEND_H */
