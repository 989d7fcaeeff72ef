// SPDX-License-Identifier: GPL-2.0
/* The mirror is a second file in the store's format. It is sent what it lacks. */

#include <endian.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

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

static int open_mirror(struct sqlite *mirror, const char *folder, struct fault *fault)
{
	char path[PATH_MAX + sizeof("/" STORE_FILE)];

	sprintf(path, "%s/" STORE_FILE, folder);
	if (mirror->db && !strcmp(path, mirror->sql.name) && !sqlite_check_in_place(mirror, fault))
		return 0;

	sqlite_disconnect(mirror);
	if (access(path, F_OK))
		return fail_errno(fault, "cannot find %s", path);
	return schema_open(mirror, path, fault);
}

/* Or a copy of the state folder would write into the mirror of the original. */
static int check_owner(struct store *store, struct sql *mirror, struct fault *fault)
{
	struct store copy = { .sql = mirror };
	const int err = site_read(&copy, fault);

	if (err)
		return err;
	if (copy.site.role != STORE_MIRROR || !store_same_site(&copy, store))
		return fail(fault, EINVAL, "%s is not a mirror of this site", mirror->name);
	if (strcmp(copy.site.source, store_name(store)))
		return fail(fault, EINVAL, "it mirrors the store %s", copy.site.source);
	return 0;
}

/* SQLite opens what it may not write for reading, and does not say so. */
static int check_writable(const char *folder, struct fault *fault)
{
	static const char *const endings[] = STORE_ENDINGS;
	char path[PATH_MAX + 32];

	for (size_t i = 0; i < ARRAY_SIZE(endings); i++) {
		snprintf(path, sizeof(path), "%s/" STORE_FILE "%s", folder, endings[i]);
		if (!access(path, W_OK) || errno == ENOENT)
			continue;
		if (errno == EROFS)
			return fail(fault, EROFS,
				    "its disk is read-only, or the service's ReadWritePaths= leaves it out");
		return fail_errno(fault, "cannot write %s", path);
	}
	return 0;
}

/* @fault has the cause. A disk that comes back is found by a new connection only. */
static int out_of_use(struct sqlite_store *self, struct fault *fault)
{
	sqlite_disconnect(&self->mirror);
	return fail(fault, ENOLINK,
		    "the mirror %s is out of use: %s; bring its disk back, make a new one with 'kimapctl mirror DIR', or go on with 'kimapctl mirror --off'",
		    self->store.mirror.folder, fault->text);
}

static int inspect(struct sqlite_store *self, const char *begin, struct position *head,
		   struct fault *fault)
{
	struct sql *mirror = &self->mirror.sql;
	struct store *store = &self->store;
	int err;

	err = open_mirror(&self->mirror, store->mirror.folder, fault) ?:
	      sql_do(mirror, fault, begin, "") ?: check_owner(store, mirror, fault) ?:
	      position_of_head(mirror, head, fault);
	if (err) {
		/* It names the cause better, if it finds one. */
		check_writable(store->mirror.folder, fault);
		return out_of_use(self, fault);
	}

	err = position_is_past(store->sql, head, fault);
	if (err > 0)
		return check_writable(store->mirror.folder, fault) ? out_of_use(self, fault) : 0;

	sqlite_disconnect(&self->mirror);
	return err ?: fail(fault, EXDEV,
			   "the mirror has writes that the store %s lacks; run 'kimapctl restore %s'",
			   store_name(store), store->mirror.folder);
}

int mirror_begin(struct sqlite_store *self, struct fault *fault)
{
	struct position head = { };

	return inspect(self, "BEGIN IMMEDIATE", &head, fault);
}

static bool has_mirror(const struct store *store)
{
	return store->site.role == STORE_LIVE && *store->mirror.folder;
}

/* The site is read again under the lock: the mirror may have been switched off. */
static int catch_up(struct sqlite_store *self, struct fault *fault)
{
	struct store *store = &self->store;
	int err;

	err = sqlite_check_in_place(&self->own, fault) ?: site_read(store, fault);
	if (err || !has_mirror(store))
		return err;

	err = mirror_begin(self, fault);
	if (!err && sql_end(&self->mirror.sql, mirror_write(self, fault), fault))
		return out_of_use(self, fault);
	return err;
}

/* Whoever keeps the store locked is about to level the mirror. */
static int level(struct sqlite_store *self, struct fault *fault)
{
	const int err = sqlite_begin_soon(&self->own, fault);

	if (err)
		return err == -EBUSY ? 0 : err;
	return sql_end(self->store.sql, catch_up(self, fault), fault);
}

/* A mirror on a full or failing disk looks well, but for being behind. */
int sqlite_check_mirror(struct store *store, struct fault *fault)
{
	struct sqlite_store *self = sqlite_store(store);
	struct position own = { }, head = { };
	int err;

	err = site_read(store, fault);
	if (err || !has_mirror(store))
		return err;

	err = position_of_head(store->sql, &own, fault) ?: inspect(self, "BEGIN", &head, fault) ?:
	      sql_end(&self->mirror.sql, 0, fault);
	if (err || be64toh(head.number_be) >= be64toh(own.number_be))
		return err;
	return level(self, fault);
}

int mirror_write(struct sqlite_store *self, struct fault *fault)
{
	struct sqlite *own = &self->own, *mirror = &self->mirror;
	uint64_t reach;
	int err;

	err = sql_do(&mirror->sql, fault, "DELETE FROM unconfirmed WHERE number", "");
	for (const struct table *t = tables; t < tables + ARRAY_SIZE(tables) && !err; t++)
		err = sql_value(&mirror->sql, &reach, fault, t->reach, "") ?:
		      sqlite_copy_rows(own, t->select, reach, mirror, t->insert, fault);
	for (const struct expiry *e = expiries; e < expiries + ARRAY_SIZE(expiries) && !err; e++)
		err = sqlite_copy_rows(own, e->oldest, e->argument, mirror, e->delete, fault);
	return err;
}
