// SPDX-License-Identifier: GPL-2.0
/* The mirror is a second file in the store's format. It is sent what it lacks. */

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/macros.h"
#include "history.h"
#include "sqlite.h"

/* @reach asks the mirror how far it is. @select takes that from the store. */
static const struct table {
	const char *reach, *select, *insert;
} tables[] = {
	{ "SELECT max(number) FROM commits",
	  "SELECT * FROM records WHERE changed > ?",
	  "INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?, ?, ?, ?, ?)" },
	{ "SELECT max(number) FROM commits",
	  "SELECT * FROM first_keys WHERE changed > ? AND changed > 0",
	  "INSERT OR REPLACE INTO first_keys VALUES (?, ?, ?)" },
	{ "SELECT max(number) FROM commits",
	  "SELECT * FROM commits WHERE number > ?",
	  "INSERT INTO commits VALUES (?, ?, ?)" },
	{ "SELECT 0",
	  "SELECT * FROM unconfirmed WHERE number > ?",
	  "INSERT INTO unconfirmed VALUES (?, ?)" },
	{ "SELECT max(number) FROM history",
	  "SELECT * FROM history WHERE number > ?",
	  "INSERT INTO history VALUES (?, ?, ?, ?, ?, ?, ?, ?)" },
	{ "SELECT max(number) FROM outbox",
	  "SELECT * FROM outbox WHERE number > ?",
	  "INSERT INTO outbox VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)" },
	{ "SELECT 0",
	  "SELECT fingerprint, mirror_optional, retention FROM site WHERE ? = 0",
	  "UPDATE site SET fingerprint = ?, mirror_optional = ?, retention = ?" },
};

/* These lose rows at their old end only, so the store's oldest is the bound. */
#define OLDEST(column, table) \
	"SELECT coalesce(min(" column "), 1 << 62) FROM " table

static const struct expiry {
	const char *oldest, *delete;
	unsigned int argument;
} expiries[] = {
	{ OLDEST("number", "commits") " WHERE ? = 0", "DELETE FROM commits WHERE number < ?", 0 },
	{ OLDEST("time", "history") " WHERE ? = 0", "DELETE FROM history WHERE time < ?", 0 },
	{ OLDEST("number", "outbox") " WHERE outlet = ?",
	  "DELETE FROM outbox WHERE outlet = 0 AND number < ?", STORE_OUTLET_LINES },
	{ OLDEST("number", "outbox") " WHERE outlet = ?",
	  "DELETE FROM outbox WHERE outlet = 1 AND number < ?", STORE_OUTLET_MQTT },
};

static int open_mirror(struct store *store, struct fault *fault)
{
	struct sql *mirror = &store->mirror;
	char path[PATH_MAX + sizeof("/" STORE_FILE)];

	sprintf(path, "%s/" STORE_FILE, store->site.mirror);
	if (mirror->db && !strcmp(path, mirror->path) && !sql_check_in_place(mirror, fault))
		return 0;

	sql_close(mirror);
	if (access(path, F_OK))
		return fail_errno(fault, "cannot find %s", path);
	return schema_open(mirror, path, fault);
}

/* Or a copy of the state folder would write into the mirror of the original. */
static int check_owner(struct store *store, struct fault *fault)
{
	struct store_site site;
	const int err = schema_read_site(&store->mirror, &site, fault);

	if (err)
		return err;
	if (site.role != STORE_MIRROR || memcmp(site.id, store->site.id, sizeof(site.id)))
		return fail(fault, EINVAL, "%s is not a mirror of this site", store->mirror.path);
	if (strcmp(site.source, store->sql.path))
		return fail(fault, EINVAL, "it mirrors the store %s", site.source);
	return 0;
}

static int inspect(struct store *store, const char *begin, struct fault *fault)
{
	struct position head = { };
	int err;

	err = open_mirror(store, fault) ?: sql_do(&store->mirror, fault, begin, "") ?:
	      check_owner(store, fault) ?: position_of_head(&store->mirror, &head, fault);
	if (err) {
		/* A disk that comes back is found by a new connection only. */
		sql_close(&store->mirror);
		return fail(fault, ENOLINK,
			    "the mirror %s is out of use: %s; bring its disk back, make a new one with 'kimapctl mirror DIR', or go on with 'kimapctl mirror --off'",
			    store->site.mirror, fault->text);
	}

	err = position_is_past(&store->sql, &head, fault);
	if (err > 0)
		return 0;

	sql_close(&store->mirror);
	return err ?: fail(fault, EXDEV,
			   "the mirror has writes that the store %s lacks; run 'kimapctl restore %s'",
			   store->sql.path, store->site.mirror);
}

int mirror_begin(struct store *store, struct fault *fault)
{
	return inspect(store, "BEGIN IMMEDIATE", fault);
}

int store_check_mirror(struct store *store, struct fault *fault)
{
	const int err = schema_read_site(&store->sql, &store->site, fault);

	if (err || store->site.role != STORE_LIVE || !*store->site.mirror)
		return err;
	return inspect(store, "BEGIN", fault) ?: sql_end(&store->mirror, 0, fault);
}

int mirror_write(struct store *store, struct fault *fault)
{
	struct sql *sql = &store->sql, *mirror = &store->mirror;
	uint64_t reach;
	int err;

	err = sql_do(mirror, fault, "DELETE FROM unconfirmed WHERE number", "");
	for (const struct table *t = tables; t < tables + ARRAY_SIZE(tables) && !err; t++)
		err = sql_number(mirror, t->reach, &reach, fault) ?:
		      sql_copy(sql, t->select, reach, mirror, t->insert, fault);
	for (const struct expiry *e = expiries; e < expiries + ARRAY_SIZE(expiries) && !err; e++)
		err = sql_copy(sql, e->oldest, e->argument, mirror, e->delete, fault);
	return err;
}
