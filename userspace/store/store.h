/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The store: sealed records that it cannot open, and their labels. Records are
 * never deleted. A write is durable when its commit returns.
 *
 * Calls return a negative errno value and fill in the fault when they fail.
 */
#ifndef _KIMAP_STORE_H
#define _KIMAP_STORE_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/fault.h"
#include "common/label.h"
#include "kimap.h"

#define STORE_FILE		"store.db"
#define STORE_LINK_FILE		"store.url"
#define STORE_ID_LEN		8
#define STORE_NONCES_MAX	32

struct store;

/* Only a live store can be written. The others are for restoring one. */
enum store_role {
	STORE_LIVE,
	STORE_MIRROR,
	STORE_BACKUP,
	STORE_MOVED,
};

/* As of the store's opening, or of the start of its last transaction. */
struct store_site {
	uint8_t id[STORE_ID_LEN];	/* drawn when the store is made */
	char suite[16];
	bool bound;			/* to the master key of @fingerprint */
	uint8_t fingerprint[KIMAP_FINGERPRINT_LEN];
	enum store_role role;
	char source[PATH_MAX];		/* what a mirror follows; where a moved site went */
	uint64_t retention_days;
	int64_t written_ms;		/* the last change of records; 0 if unknown */
	char warning[512];		/* about the database's settings, or empty */
};

/* A label has one enrolled record, or any number that are being enrolled. */
enum store_state {
	STORE_ENROLLING,
	STORE_ENROLLED,
	STORE_REVOKED,
};

/* @state and @period repeat what is sealed, so that listing needs no key. */
struct store_record {
	uint64_t id;
	char label[LABEL_MAX + 1];
	enum store_state state;
	uint64_t period;
	uint8_t revision[KIMAP_REVISION_LEN];
	uint8_t sealed[KIMAP_SEALED_MAX];
	size_t sealed_len;
};

/* A point in the store's history. With a length of 0, its beginning. */
struct store_cursor {
	uint8_t bytes[KIMAP_CURSOR_MAX];
	size_t len;
};

/* xs || xt of the paper's exchanges that got no CONFIRM, end to end. */
struct store_unconfirmed {
	uint8_t nonces[KIMAP_UNCONFIRMED_MAX * STORE_NONCES_MAX];
	size_t count;
};

/* Called for each record. Any result but 0 ends the walk, and is its result. */
typedef int store_visitor(const struct store_record *record, void *arg);

/* @where is an SQLite file, a database's URL, or a STORE_LINK_FILE that has one. */
int store_open(struct store **store, const char *where, struct fault *fault);
void store_close(struct store *store);
bool store_is_url(const char *where);

/* Makes an empty store, unless there is one. */
int store_create(const char *where, const char *suite, struct fault *fault);

const struct store_site *store_site(const struct store *store);
const char *store_name(const struct store *store);

const char *store_state_name(enum store_state state);

/* Fails with -ENXIO if the state folder has another store by now. It asks no server. */
int store_check_in_place(struct store *store, struct fault *fault);

/* Fails with -EROFS unless store_site() says that the store is live. */
int store_check_role(const struct store *store, struct fault *fault);

/* Renews the site's warning. Fails with -EROFS if that is one which stops all reads. */
int store_check_settings(struct store *store, struct fault *fault);

/* @pulse is called now and then while this process does long work on the store. */
void store_set_pulse(struct store *store, void (*pulse)(void));

/* Ties an unbound store to a master key. Check the site afterwards. */
int store_bind(struct store *store,
	       const uint8_t fingerprint[KIMAP_FINGERPRINT_LEN],
	       struct fault *fault);

/* Reading */

int store_get(struct store *store, uint64_t id, struct store_record *record,
	      struct fault *fault);

/* Returns 1 with a record of @label that is not revoked, or 0. */
int store_find(struct store *store, const char *label, uint64_t except_id,
	       struct store_record *record, struct fault *fault);

/* Visits every record, oldest first. */
int store_list(struct store *store, store_visitor *visit, void *arg,
	       struct fault *fault);

/*
 * Visits what has changed since @cursor, and moves it on. Fails with -ESTALE if
 * the cursor is from a history that this store does not have.
 */
int store_changes(struct store *store, struct store_cursor *cursor,
		  store_visitor *visit, void *arg, struct fault *fault);

/*
 * True for a moment after store_changes() on a database that many gateways share.
 * A read may then begin without asking again: if it was behind, its write is refused.
 */
bool store_is_fresh(const struct store *store);

/*
 * Pauses, but returns 1 as soon as another program may have changed a record. It
 * is a hint to call store_changes(), and only PostgreSQL gives it.
 */
int store_wait(struct store *store, int ms, struct fault *fault);

int store_unconfirmed(struct store *store, size_t len,
		      struct store_unconfirmed *unconfirmed, struct fault *fault);

/* Writing. A transaction excludes other writers until it ends. */

int store_begin(struct store *store, struct fault *fault);

/*
 * Commits if @err is 0, and otherwise undoes it all and returns @err. -EREMOTEIO
 * means that the change may be stored, but is not known to be safe: a second
 * copy failed, or the database's answer was lost.
 */
int store_end(struct store *store, int err, struct fault *fault);

/*
 * Adds an attempt at enrolment. Fails with -EEXIST if its label is enrolled, and
 * with -EDQUOT if the store has @limit records.
 */
int store_add(struct store *store, const struct store_record *record,
	      const uint8_t key_print[KIMAP_KEY_PRINT_LEN], uint64_t limit,
	      struct fault *fault);

/* Compare and swap. Fails with -ESTALE unless the store holds @previous. */
int store_swap(struct store *store, const struct store_record *record,
	       const uint8_t previous[KIMAP_REVISION_LEN], struct fault *fault);

int store_remember(struct store *store, const uint8_t *nonces, size_t len,
		   struct fault *fault);
int store_forget(struct store *store, const uint8_t *nonces, size_t len,
		 struct fault *fault);

/* What one step of one read writes: a record's next revision, or nonces, or both. */
struct store_update {
	struct store_record record;	/* its label and state are filled in */
	const uint8_t *previous;	/* the revision to swap; NULL with no record */
	/* They are remembered if there is no record, and forgotten if there is. */
	uint8_t nonces[STORE_NONCES_MAX];
	size_t nonces_len;
	bool stored;			/* filled in */
};

/* Is given a record that is being enrolled. Returns 1 if that is now finished. */
typedef int store_settler(const struct store_record *record, void *arg);

/*
 * Outside a transaction, makes these durable with one commit. A refused swap
 * spoils no other, and after a failure none is stored. @settle may be NULL.
 */
int store_update(struct store *store, struct store_update *const *updates, size_t count,
		 store_settler *settle, void *arg, struct fault *fault);

/*
 * Importing. Rows are set aside first, which holds up no other writer, and then
 * added in one transaction. That fails with -EEXIST, naming the line, if a label
 * is in use or a key has been seen before. Closing the store drops the rows.
 */

int store_import_begin(struct store *store, struct fault *fault);
int store_import_row(struct store *store, uint64_t line,
		     const struct store_record *record,
		     const uint8_t key_print[KIMAP_KEY_PRINT_LEN],
		     struct fault *fault);
int store_import_end(struct store *store, uint64_t limit, bool dry_run,
		     struct fault *fault);

#endif /* _KIMAP_STORE_H */
