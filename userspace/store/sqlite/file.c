// SPDX-License-Identifier: GPL-2.0
/* What is done to a store's file as a whole. */

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "sqlite.h"

int store_copy(const char *from, const char *to, struct fault *fault)
{
	struct sqlite lite;
	uint64_t version;
	int err;

	err = schema_open_as_is(&lite, from, &version, fault) ?: sqlite_create(to, fault);
	if (!err) {
		err = sql_do(&lite.sql, fault, "VACUUM INTO ?", "t", to);
		if (err)
			unlink(to);
		if (err == -ENOSPC)
			fail(fault, ENOSPC, "cannot write %s: the disk is full", to);
	}
	sqlite_disconnect(&lite);
	return err;
}

/* A backup stays out of WAL mode, so that it is one file whatever befalls it. */
int store_mark_copy(const char *path, enum store_role role, const char *source,
		    const struct store_mirror *mirror, struct fault *fault)
{
	struct sqlite lite;
	int err;

	err = schema_open(&lite, path, fault) ?:
	      sql_do(&lite.sql, fault,
		     "UPDATE site SET role = ?, mirror = ?, mirror_optional = ?, source = ?",
		     "ttit", store_role_name(role), mirror->folder,
		     (uint64_t)mirror->optional, source) ?:
	      sql_script(&lite.sql, role == STORE_BACKUP ?
				    "DELETE FROM outbox; PRAGMA journal_mode = DELETE" :
				    "PRAGMA journal_mode = WAL", fault);
	sqlite_disconnect(&lite);
	return err;
}

void store_remove(const char *path)
{
	static const char *const endings[] = STORE_ENDINGS;
	char name[PATH_MAX];

	for (size_t i = 0; i < ARRAY_SIZE(endings); i++)
		if (snprintf(name, sizeof(name), "%s%s", path, endings[i]) < PATH_MAX)
			unlink(name);
}

int sqlite_check_file(struct store *store, struct fault *fault)
{
	struct sql_row row;
	char verdict[512];
	int found;

	found = sql_first(store->sql, &row, fault, "PRAGMA integrity_check(1)", "");
	if (found <= 0)
		return found;

	sql_text(&row, 0, verdict, sizeof(verdict));
	sql_stop(&row);
	return strcmp(verdict, "ok") ? sqlite_damaged(store->sql, verdict, fault) : 0;
}
