// SPDX-License-Identifier: GPL-2.0
/* The tables, which live in the schema "kimap" of a database. */

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "postgres.h"

#define FORMAT_VERSION 1

#define NUMBER	"number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY"
#define LABEL	"label text COLLATE \"C\" NOT NULL"
#define EVENT_COLUMNS								\
	NUMBER ", id bytea NOT NULL, time bigint NOT NULL, reader text NOT NULL,\n"	\
	"result text NOT NULL, " LABEL ", period bigint NOT NULL, reason text NOT NULL"

/* Sites keep their stores for years. Any change here needs a migration. */
static const char schema[] =
	"CREATE SCHEMA kimap;"
	"CREATE TABLE format (version integer NOT NULL);"
	"INSERT INTO format VALUES (" STRINGIFY(FORMAT_VERSION) ");"
	"CREATE TABLE site (id bytea NOT NULL, suite text NOT NULL, fingerprint bytea,\n"
	"role text NOT NULL, mirror text NOT NULL DEFAULT '',\n"
	"mirror_optional bigint NOT NULL DEFAULT 0, source text NOT NULL DEFAULT '',\n"
	"retention bigint NOT NULL);"
	/* The latest transactions, for a gateway that has not heard how its own ended. */
	"CREATE TABLE commits (" NUMBER ", token bytea NOT NULL UNIQUE,\n"
	"time bigint NOT NULL, undone boolean NOT NULL);"
	"CREATE TABLE records (number bigint NOT NULL UNIQUE, id bigint PRIMARY KEY,\n"
	LABEL ", state text NOT NULL, period bigint NOT NULL, revision bytea NOT NULL,\n"
	"sealed bytea NOT NULL, changed bigint NOT NULL);"
	"CREATE INDEX changes ON records (changed);"
	"CREATE UNIQUE INDEX enrolled ON records (label) WHERE state = 'enrolled';"
	"CREATE INDEX enrolling ON records (label) WHERE state = 'enrolling';"
	"CREATE TABLE first_keys (print bytea PRIMARY KEY, id bigint NOT NULL,\n"
	"changed bigint NOT NULL);"
	"CREATE TABLE unconfirmed (" NUMBER ", nonces bytea NOT NULL);"
	"CREATE TABLE history (" EVENT_COLUMNS ");"
	"CREATE INDEX history_by_time ON history (time, number);"
	"CREATE INDEX history_by_label ON history (label, time, number);"
	"CREATE TABLE outbox (" EVENT_COLUMNS ", outlet bigint NOT NULL);"
	"CREATE INDEX outlets ON outbox (outlet, number);";

static int create(struct postgres *pg, const struct store_site *site, struct fault *fault)
{
	const char *encoding = pq.parameterStatus(pg->conn, "server_encoding") ?: "";
	struct sql *sql = &pg->sql;
	int err;

	if (strcmp(encoding, "UTF8") && strcmp(encoding, "SQL_ASCII"))
		return fail(fault, EILSEQ,
			    "the database %s is in %s, which cannot hold every label; make one in UTF8",
			    sql->name, encoding);

	pg->sql.patient = true;
	err = sql_script(sql, "BEGIN", fault) ?: sql_script(sql, schema, fault) ?:
	      site_insert(sql, site, fault) ?:
	      postgres_fence(&pg->store, site->role != STORE_LIVE, fault);
	return sql_end(sql, err, fault);
}

/*
 * A dump that is loaded into another cluster brings stamps from the future, which
 * would put every cursor past the changes to come.
 */
static int read_epoch(struct postgres *pg, struct fault *fault)
{
	struct sql_row row;
	int found;

	found = sql_do(&pg->sql, fault,
		       "UPDATE records SET changed = " OWN_XID " WHERE changed >\n"
		       "(SELECT pg_snapshot_xmax(pg_current_snapshot())::text::bigint)", "") ?:
		sql_first(&pg->sql, &row, fault,
			  "SELECT int8send(system_identifier) || oidsend('records'::regclass) ||\n"
			  "decode(left(pg_walfile_name(pg_current_wal_lsn()), 8), 'hex')\n"
			  "FROM pg_control_system()", "");
	if (found > 0) {
		sql_bytes(&row, 0, &pg->epoch, sizeof(pg->epoch));
		sql_stop(&row);
	}
	return found < 0 ? found : 0;
}

static int check_format(struct postgres *pg, struct fault *fault)
{
	uint64_t version;
	int err;

	err = sql_value(&pg->sql, &version, fault, "SELECT version FROM kimap.format", "");
	if (!err && version != FORMAT_VERSION)
		return fail(fault, EPROTONOSUPPORT,
			    "the store %s has format version %" PRIu64 "; it needs a newer KIMAP",
			    pg->sql.name, version);
	return err;
}

int schema_recognise(struct postgres *pg, struct fault *fault)
{
	struct store_site *site = &pg->store.site;
	uint64_t same = true;
	int err;

	err = check_format(pg, fault);
	if (!err && pg->known)
		err = sql_value(&pg->sql, &same, fault, "SELECT id = ? FROM site",
				"b", site->id, sizeof(site->id));
	if (!err && !same)
		return fail(fault, ENXIO, "the database %s holds another site now", pg->sql.name);
	return err ?: site_read(&pg->store, fault) ?: read_epoch(pg, fault);
}

int schema_prepare(struct postgres *pg, const struct store_site *site, struct fault *fault)
{
	uint64_t exists;
	int err;

	err = sql_value(&pg->sql, &exists, fault,
			"SELECT to_regnamespace('kimap') IS NOT NULL", "");
	if (!err && !exists && !site)
		return fail(fault, ENOENT,
			    "the database %s holds no site; 'kimapctl migrate' puts one there",
			    pg->sql.name);

	err = err ?: (exists ? 0 : create(pg, site, fault)) ?: schema_recognise(pg, fault);
	pg->known = !err;
	return err;
}

/* A single statement cannot look at the role safely, but it meets a constraint. */
int postgres_fence(struct store *store, bool shut, struct fault *fault)
{
	const int err = sql_script(store->sql,
				   "ALTER TABLE records DROP CONSTRAINT IF EXISTS live;"
				   "ALTER TABLE history DROP CONSTRAINT IF EXISTS live;"
				   "ALTER TABLE outbox DROP CONSTRAINT IF EXISTS live", fault);

	if (err || !shut)
		return err;
	return sql_script(store->sql,
			  "ALTER TABLE records ADD CONSTRAINT live CHECK (false) NOT VALID;"
			  "ALTER TABLE history ADD CONSTRAINT live CHECK (false) NOT VALID;"
			  "ALTER TABLE outbox ADD CONSTRAINT live CHECK (false) NOT VALID", fault);
}
