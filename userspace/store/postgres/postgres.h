/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the files of the PostgreSQL back end. */
#ifndef _KIMAP_STORE_POSTGRES_H
#define _KIMAP_STORE_POSTGRES_H

#include "libpq.h"
#include "store/backend.h"

#define CHANNEL "kimap"

/* The id of the running transaction, which its changes are stamped with. */
#define OWN_XID "pg_current_xact_id()::text::bigint"

/* Transaction ids mean the same for as long as all of these do. Big-endian. */
struct epoch {
	uint8_t cluster[8];
	uint8_t table[4];
	uint8_t timeline[4];
};

struct postgres {
	struct store store;
	struct sql sql;

	/* These are of one connection. It is made again when it is needed. */
	PGconn *conn;
	struct epoch epoch;
	unsigned int posted;	/* statements whose results have not been read */
	bool listening;
	bool cursor_checked;
	char commit_mode[16];	/* synchronous_commit as the session found it */
	bool stuck;		/* the settings let no change of a record commit */

	bool bound_to_conn;	/* a transaction is open, so a new connection is no use */
	bool known;		/* the site has been read, and must stay the same */
	bool news;		/* another program may have changed a record */
	bool warned;		/* the server has, since the last request */
	int timeout_ms;
	int64_t retry_due;	/* until then, @outage is the answer */
	struct fault outage;

	int64_t notify_due;
	bool has_token;		/* the open transaction is in the table of commits */
	uint8_t token[16];
};

extern const struct backend postgres_backend;

static inline struct postgres *postgres_of(struct store *store)
{
	return container_of(store, struct postgres, store);
}

/* connection.c */

/* Refuses a URL that is malformed or has a password, and never repeats it. */
int connection_check_url(const char *url, struct fault *fault);

/* Connects, if there is no connection or the server has closed it. */
int connection_ensure(struct postgres *pg, struct fault *fault);

/* Gives the connection up, because of @cause. Returns -ENOTCONN. */
int connection_lose(struct postgres *pg, const char *cause, struct fault *fault);

/* Reads what the server has sent. Returns false if the connection is dead. */
bool connection_receive(struct postgres *pg);

/* durability.c */

/* Fills in the site's warning, and makes the session's commits synchronous. */
int durability_review(struct postgres *pg, struct fault *fault);

/* statement.c */

extern const struct sql_driver postgres_driver;

/* schema.c */

/* With @site, it makes the tables if there are none. */
int schema_prepare(struct postgres *pg, const struct store_site *site, struct fault *fault);

/* For a new connection: is this still the store that was opened? */
int schema_recognise(struct postgres *pg, struct fault *fault);

/* The calls of struct backend */

int postgres_begin(struct store *store, enum transaction kind, struct fault *fault);
int postgres_end(struct store *store, int err, struct fault *fault);
int postgres_advance(struct store *store, struct store_record *record,
		     const uint8_t previous[KIMAP_REVISION_LEN], struct fault *fault);
int postgres_fence(struct store *store, bool shut, struct fault *fault);
int postgres_changes(struct store *store, struct store_cursor *cursor,
		     store_visitor *visit, void *arg, struct fault *fault);
int postgres_check_settings(struct store *store, struct fault *fault);
int postgres_wait(struct store *store, int ms, struct fault *fault);

#endif /* _KIMAP_STORE_POSTGRES_H */
