// SPDX-License-Identifier: GPL-2.0
/* The store's file: its formats, and making and opening one. */

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/macros.h"
#include "history.h"
#include "sqlite.h"

#define APPLICATION_ID	1263095120	/* "KIMP" */

#define EVENT_COLUMNS								\
	"number INTEGER PRIMARY KEY AUTOINCREMENT, id BLOB NOT NULL,\n"		\
	"time INTEGER NOT NULL, reader TEXT NOT NULL, result TEXT NOT NULL,\n"	\
	"label TEXT NOT NULL, period INTEGER NOT NULL, reason TEXT NOT NULL"

/*
 * Step N makes version N + 1, in a new store as in an old one. Sites keep their
 * stores for years, so a step that has been released never changes.
 */
static const char *const steps[] = {
	"PRAGMA application_id = " STRINGIFY(APPLICATION_ID) ";"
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
	"CREATE TABLE unconfirmed (number INTEGER PRIMARY KEY, nonces BLOB NOT NULL);"
	"PRAGMA user_version = 1;",

	"ALTER TABLE site ADD role TEXT NOT NULL DEFAULT 'store';"
	"ALTER TABLE site ADD mirror TEXT NOT NULL DEFAULT '';"
	"ALTER TABLE site ADD mirror_optional INTEGER NOT NULL DEFAULT 0;"
	"ALTER TABLE site ADD source TEXT NOT NULL DEFAULT '';"
	"ALTER TABLE site ADD retention INTEGER NOT NULL DEFAULT\n"
	STRINGIFY(STORE_RETENTION_DAYS_DEFAULT) ";"
	"ALTER TABLE commits ADD time INTEGER NOT NULL DEFAULT 0;"
	"ALTER TABLE first_keys ADD changed INTEGER NOT NULL DEFAULT 0;"
	"CREATE INDEX new_keys ON first_keys (changed) WHERE changed > 0;"
	"CREATE TABLE history (" EVENT_COLUMNS ");"
	"CREATE INDEX history_by_time ON history (time);"
	"CREATE INDEX history_by_label ON history (label, time);"
	"CREATE TABLE outbox (" EVENT_COLUMNS ", outlet INTEGER NOT NULL);"
	"CREATE INDEX outlets ON outbox (outlet);"
	"PRAGMA user_version = 2;",
};

/*
 * In WAL mode, anything less than FULL lets a power cut undo a commit. History
 * that has expired must not linger in free pages.
 */
static const char settings[] =
	"PRAGMA synchronous = FULL;"
	"PRAGMA secure_delete = ON;"
	"PRAGMA trusted_schema = OFF;"
	"PRAGMA journal_size_limit = 8388608;";

/* The version is read under the lock: another program may have been quicker. */
static int begin_upgrade(struct sql *sql, struct fault *fault)
{
	uint64_t version;
	int err;

	err = sql_script(sql, "BEGIN IMMEDIATE", fault) ?:
	      sql_number(sql, "PRAGMA user_version", &version, fault);
	while (!err && version < ARRAY_SIZE(steps))
		err = sql_script(sql, steps[version++], fault);
	return err;
}

/* WAL mode comes last, so that the one file holds the whole new store. */
static int fill(struct sql *sql, const char *suite, struct fault *fault)
{
	return sql_script(sql, settings, fault) ?: begin_upgrade(sql, fault) ?:
	       sql_do(sql, fault, "INSERT INTO site (id, suite) VALUES (randomblob(?), ?)",
		      "it", (uint64_t)STORE_ID_LEN, suite) ?:
	       sql_script(sql, "COMMIT; PRAGMA journal_mode = WAL", fault);
}

int store_create(const char *path, const char *suite, struct fault *fault)
{
	struct sql sql;
	int err;

	err = sql_create(path, fault);
	if (err)
		return err;

	err = sql_open(&sql, path, fault);
	if (!err) {
		err = fill(&sql, suite, fault);
		sql_close(&sql);
	}
	if (err)
		unlink(path);
	return err;
}

static int check_format(struct sql *sql, uint64_t *version, struct fault *fault)
{
	uint64_t application;
	int err;

	err = sql_number(sql, "PRAGMA application_id", &application, fault) ?:
	      sql_number(sql, "PRAGMA user_version", version, fault);
	if (err)
		return err;

	if (application != APPLICATION_ID || !*version)
		return fail(fault, EUCLEAN, "%s is damaged, or is not a KIMAP store",
			    sql->path);
	if (*version > ARRAY_SIZE(steps))
		return fail(fault, EPROTONOSUPPORT,
			    "the store %s has format version %" PRIu64 "; it needs a newer KIMAP",
			    sql->path, *version);
	return 0;
}

int schema_open_as_is(struct sql *sql, const char *path, uint64_t *version,
		      struct fault *fault)
{
	const int err = sql_open(sql, path, fault) ?: check_format(sql, version, fault) ?:
			sql_script(sql, settings, fault);

	if (err)
		sql_close(sql);
	return err;
}

int schema_open(struct sql *sql, const char *path, struct fault *fault)
{
	uint64_t version;
	int err;

	err = schema_open_as_is(sql, path, &version, fault);
	if (err || version == ARRAY_SIZE(steps))
		return err;

	err = sql_end(sql, begin_upgrade(sql, fault), fault);
	if (err)
		sql_close(sql);
	return err;
}

const char *store_role_name(enum store_role role)
{
	static const char *const names[] = {
		[STORE_LIVE] = "store",
		[STORE_MIRROR] = "mirror",
		[STORE_BACKUP] = "backup",
	};

	return names[role];
}

int schema_read_site(struct sql *sql, struct store_site *site, struct fault *fault)
{
	sqlite3_stmt *row;
	char role[16];
	int found;

	found = sql_first(sql, &row, fault,
			  "SELECT id, suite, fingerprint, role, mirror, mirror_optional, source,\n"
			  "retention, (SELECT time FROM commits ORDER BY number DESC) FROM site",
			  "");
	if (found < 0)
		return found;
	if (!found)
		return fail(fault, EUCLEAN, "the store %s is damaged: it describes no site",
			    sql->path);

	sql_bytes(row, 0, site->id, sizeof(site->id));
	sql_text(row, 1, site->suite, sizeof(site->suite));
	site->bound = sqlite3_column_type(row, 2) != SQLITE_NULL;
	sql_bytes(row, 2, site->fingerprint, sizeof(site->fingerprint));
	sql_text(row, 3, role, sizeof(role));
	sql_text(row, 4, site->mirror, sizeof(site->mirror));
	site->mirror_optional = sqlite3_column_int(row, 5);
	sql_text(row, 6, site->source, sizeof(site->source));
	site->retention_days = sqlite3_column_int64(row, 7);
	site->written_ms = sqlite3_column_int64(row, 8);
	sqlite3_reset(row);

	site->role = STORE_LIVE;
	while (site->role < STORE_BACKUP && strcmp(role, store_role_name(site->role)))
		site->role++;
	return 0;
}

int store_open(struct store **opened, const char *path, struct fault *fault)
{
	struct store *store = calloc(1, sizeof(*store));
	int err;

	if (!store)
		return fail(fault, ENOMEM, "out of memory");

	err = schema_open(&store->sql, path, fault) ?:
	      schema_read_site(&store->sql, &store->site, fault);
	if (err) {
		store_close(store);
		return err;
	}
	*opened = store;
	return 0;
}

void store_close(struct store *store)
{
	if (store) {
		sql_close(&store->mirror);
		sql_close(&store->sql);
	}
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
	return sql_do(&store->sql, fault,
		      "UPDATE site SET fingerprint = ? WHERE fingerprint IS NULL",
		      "b", fingerprint, (size_t)KIMAP_FINGERPRINT_LEN) ?:
	       schema_read_site(&store->sql, &store->site, fault);
}
