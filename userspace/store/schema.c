// SPDX-License-Identifier: GPL-2.0
/* The store's file: its format, and making and opening one. */

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/macros.h"
#include "sqlite.h"

#define APPLICATION_ID	1263095120	/* "KIMP" */
#define FORMAT_VERSION	1

/* Sites keep their stores for years. Any change here needs a migration. */
static const char schema[] =
	"PRAGMA application_id = " STRINGIFY(APPLICATION_ID) ";"
	"PRAGMA user_version = " STRINGIFY(FORMAT_VERSION) ";"
	"CREATE TABLE site (id BLOB NOT NULL, suite TEXT NOT NULL, fingerprint BLOB);"
	/* The latest commits. Their tokens tell one history from another. */
	"CREATE TABLE commits (number INTEGER PRIMARY KEY, token BLOB NOT NULL);"
	"CREATE TABLE records (number INTEGER PRIMARY KEY, id INTEGER NOT NULL UNIQUE,\n"
	"label TEXT NOT NULL, state TEXT NOT NULL, period INTEGER NOT NULL,\n"
	"revision BLOB NOT NULL, sealed BLOB NOT NULL, changed INTEGER NOT NULL);"
	"CREATE INDEX changes ON records (changed);"
	"CREATE UNIQUE INDEX enrolled ON records (label) WHERE state = 'enrolled';"
	"CREATE INDEX enrolling ON records (label) WHERE state = 'enrolling';"
	/* A print of every first key, so that none is ever given out twice. */
	"CREATE TABLE first_keys (print BLOB PRIMARY KEY, id INTEGER NOT NULL) WITHOUT ROWID;"
	"CREATE TABLE unconfirmed (number INTEGER PRIMARY KEY, nonces BLOB NOT NULL);";

/* In WAL mode, anything less than FULL lets a power cut undo a commit. */
static const char settings[] =
	"PRAGMA synchronous = FULL;"
	"PRAGMA secure_delete = FAST;"
	"PRAGMA trusted_schema = OFF;"
	"PRAGMA journal_size_limit = 8388608;";

static int fill(struct sql *sql, const char *suite, struct fault *fault)
{
	int err;

	err = sql_script(sql, settings, fault) ?: sql_script(sql, "BEGIN", fault) ?:
	      sql_script(sql, schema, fault);
	if (err)
		return err;

	err = sql_run(sql, fault, "INSERT INTO site VALUES (randomblob(?), ?, NULL)",
		      "it", (uint64_t)STORE_ID_LEN, suite);
	if (err < 0)
		return err;

	/* WAL mode comes last, so that the one file holds the whole new store. */
	return sql_script(sql, "COMMIT; PRAGMA journal_mode = WAL", fault);
}

int store_create(const char *path, const char *suite, struct fault *fault)
{
	struct sql sql;
	int fd, err;

	fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (fd < 0)
		return fail_errno(fault, "cannot create the store %s", path);
	close(fd);

	err = sql_open(&sql, path, fault);
	if (!err) {
		err = fill(&sql, suite, fault);
		sql_close(&sql);
	}
	if (err)
		unlink(path);
	return err;
}

static int check_format(struct sql *sql, struct fault *fault)
{
	uint64_t application, version;
	int err;

	err = sql_number(sql, "PRAGMA application_id", &application, fault) ?:
	      sql_number(sql, "PRAGMA user_version", &version, fault);
	if (err)
		return err;

	if (application != APPLICATION_ID)
		return fail(fault, EUCLEAN, "%s is damaged, or is not a KIMAP store",
			    sql->path);
	if (version != FORMAT_VERSION)
		return fail(fault, EPROTONOSUPPORT,
			    "the store %s has format version %" PRIu64 "; it needs a newer KIMAP",
			    sql->path, version);
	return 0;
}

static int read_site(struct store *store, struct fault *fault)
{
	struct store_site *site = &store->site;
	sqlite3_stmt *row;
	int found;

	found = sql_first(&store->sql, &row, fault,
			  "SELECT id, suite, fingerprint FROM site", "");
	if (found < 0)
		return found;
	if (!found)
		return fail(fault, EUCLEAN, "the store %s is damaged: it describes no site",
			    store->sql.path);

	sql_bytes(row, 0, site->id, sizeof(site->id));
	site->suite[sql_bytes(row, 1, site->suite, sizeof(site->suite) - 1)] = '\0';
	site->bound = sqlite3_column_type(row, 2) != SQLITE_NULL;
	sql_bytes(row, 2, site->fingerprint, sizeof(site->fingerprint));
	sqlite3_reset(row);
	return 0;
}

int store_open(struct store **opened, const char *path, struct fault *fault)
{
	struct store *store = calloc(1, sizeof(*store));
	int err;

	if (!store)
		return fail(fault, ENOMEM, "out of memory");

	err = sql_open(&store->sql, path, fault) ?:
	      check_format(&store->sql, fault) ?:
	      sql_script(&store->sql, settings, fault) ?: read_site(store, fault);
	if (err) {
		store_close(store);
		return err;
	}
	*opened = store;
	return 0;
}

void store_close(struct store *store)
{
	if (store)
		sql_close(&store->sql);
	free(store);
}

const struct store_site *store_site(const struct store *store)
{
	return &store->site;
}

int store_bind(struct store *store,
	       const uint8_t fingerprint[KIMAP_FINGERPRINT_LEN],
	       struct fault *fault)
{
	const int changed = sql_run(&store->sql, fault,
				    "UPDATE site SET fingerprint = ? WHERE fingerprint IS NULL",
				    "b", fingerprint, (size_t)KIMAP_FINGERPRINT_LEN);

	return changed < 0 ? changed : read_site(store, fault);
}
