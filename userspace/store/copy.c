// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/macros.h"
#include "copy.h"
#include "sqlite.h"

int store_copy(const char *from, const char *to, struct fault *fault)
{
	uint64_t version;
	struct sql sql;
	int err;

	err = schema_open_as_is(&sql, from, &version, fault) ?: sql_create(to, fault);
	if (!err) {
		err = sql_do(&sql, fault, "VACUUM INTO ?", "t", to);
		if (err)
			unlink(to);
		if (err == -ENOSPC)
			fail(fault, ENOSPC, "cannot write %s: the disk is full", to);
	}
	sql_close(&sql);
	return err;
}

/* A backup stays out of WAL mode, so that it is one file whatever befalls it. */
int store_set_role(const char *path, const struct store_site *site,
		   struct fault *fault)
{
	struct sql sql;
	int err;

	err = schema_open(&sql, path, fault) ?:
	      sql_do(&sql, fault, "UPDATE site SET role = ?, mirror = ?, source = ?", "ttt",
		     store_role_name(site->role), site->mirror, site->source) ?:
	      sql_script(&sql, site->role == STORE_BACKUP ? "DELETE FROM outbox" :
							    "PRAGMA journal_mode = WAL", fault);
	sql_close(&sql);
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

bool store_same_site(const struct store *a, const struct store *b)
{
	return !memcmp(store_site(a)->id, store_site(b)->id, STORE_ID_LEN);
}

int store_check_file(struct store *store, struct fault *fault)
{
	const char *verdict;
	sqlite3_stmt *row;
	int err;

	err = sql_first(&store->sql, &row, fault, "PRAGMA integrity_check(1)", "");
	if (err <= 0)
		return err;

	verdict = (const char *)sqlite3_column_text(row, 0) ?: "";
	err = strcmp(verdict, "ok") ? sql_damaged(&store->sql, verdict, fault) : 0;
	sqlite3_reset(row);
	return err;
}

int store_prints(struct store *store, store_print_visitor *visit, void *arg,
		 struct fault *fault)
{
	uint8_t print[KIMAP_KEY_PRINT_LEN] = { };
	sqlite3_stmt *row;
	int found, result;

	found = sql_first(&store->sql, &row, fault, "SELECT print, id FROM first_keys", "");
	for (; found > 0; found = sql_next(&store->sql, row, fault)) {
		sql_bytes(row, 0, print, sizeof(print));
		result = visit(print, sqlite3_column_int64(row, 1), arg);
		if (result) {
			sqlite3_reset(row);
			return result;
		}
	}
	return found;
}

int store_set_mirror(struct store *store, const char *folder, bool optional,
		     struct fault *fault)
{
	return sql_do(&store->sql, fault, "UPDATE site SET mirror = ?, mirror_optional = ?",
		      "ti", folder, (uint64_t)optional);
}

int store_put(struct store *store, const struct store_record *record,
	      struct fault *fault)
{
	return sql_do(&store->sql, fault,
		      "INSERT INTO records VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?6, ?7)\n"
		      "ON CONFLICT (id) DO UPDATE SET label = ?2, state = ?3, period = ?4,\n"
		      "revision = ?5, sealed = ?6, changed = ?7",
		      "ittibbi", record->id, record->label, store_state_name(record->state),
		      record->period, record->revision, sizeof(record->revision),
		      record->sealed, record->sealed_len, store->commit);
}

int store_put_print(struct store *store, const uint8_t print[KIMAP_KEY_PRINT_LEN],
		    uint64_t id, struct fault *fault)
{
	return sql_do(&store->sql, fault, "INSERT OR IGNORE INTO first_keys VALUES (?, ?, ?)",
		      "bii", print, (size_t)KIMAP_KEY_PRINT_LEN, id, store->commit);
}
