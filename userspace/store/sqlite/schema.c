// SPDX-License-Identifier: GPL-2.0
/* The store's file: its formats, and making and opening one. */

#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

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
	"ALTER TABLE site ADD retention INTEGER NOT NULL DEFAULT 30;"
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
	      sql_value(sql, &version, fault, "PRAGMA user_version", "");
	while (!err && version < ARRAY_SIZE(steps))
		err = sql_script(sql, steps[version++], fault);
	return err;
}

int schema_create(const char *path, const struct store_site *site, struct fault *fault)
{
	struct sqlite lite;
	int err;

	err = sqlite_create(path, fault);
	if (err)
		return err;

	/* WAL mode comes last, so that the one file holds the whole new store. */
	err = sqlite_connect(&lite, path, fault) ?: sql_script(&lite.sql, settings, fault) ?:
	      begin_upgrade(&lite.sql, fault) ?: site_insert(&lite.sql, site, fault) ?:
	      sql_script(&lite.sql, "COMMIT; PRAGMA journal_mode = WAL", fault);
	sqlite_disconnect(&lite);
	if (err)
		unlink(path);
	return err;
}

static int check_format(struct sql *sql, uint64_t *version, struct fault *fault)
{
	uint64_t application;
	int err;

	err = sql_value(sql, &application, fault, "PRAGMA application_id", "") ?:
	      sql_value(sql, version, fault, "PRAGMA user_version", "");
	if (err)
		return err;

	if (application != APPLICATION_ID || !*version)
		return fail(fault, EUCLEAN, "%s is damaged, or is not a KIMAP store",
			    sql->name);
	if (*version > ARRAY_SIZE(steps))
		return fail(fault, EPROTONOSUPPORT,
			    "the store %s has format version %" PRIu64 "; it needs a newer KIMAP",
			    sql->name, *version);
	return 0;
}

int schema_open_as_is(struct sqlite *lite, const char *path, uint64_t *version,
		      struct fault *fault)
{
	const int err = sqlite_connect(lite, path, fault) ?:
			check_format(&lite->sql, version, fault) ?:
			sql_script(&lite->sql, settings, fault);

	if (err)
		sqlite_disconnect(lite);
	return err;
}

int schema_open(struct sqlite *lite, const char *path, struct fault *fault)
{
	uint64_t version;
	int err;

	err = schema_open_as_is(lite, path, &version, fault);
	if (err || version == ARRAY_SIZE(steps))
		return err;

	err = sql_end(&lite->sql, begin_upgrade(&lite->sql, fault), fault);
	if (err)
		sqlite_disconnect(lite);
	return err;
}
