// SPDX-License-Identifier: GPL-2.0
/*
 * The rows wait in a temporary table, which is on disk. Key prints are random,
 * so they are sorted before they meet an index: memory then stays flat, and the
 * time close to linear, for any size of file.
 */

#include <errno.h>
#include <inttypes.h>

#include "sqlite.h"

int store_import_begin(struct store *store, struct fault *fault)
{
	return sql_script(&store->sql,
			  "PRAGMA temp_store = FILE;"
			  "DROP TABLE IF EXISTS temp.rows;"
			  "CREATE TEMP TABLE rows (line INTEGER PRIMARY KEY, id INTEGER,\n"
			  "label TEXT, period INTEGER, revision BLOB, sealed BLOB, print BLOB);"
			  "BEGIN", fault);
}

static int blame_temporary_files(int err, struct fault *fault)
{
	if (err != -ENOSPC)
		return err;
	return fail(fault, ENOSPC,
		    "the disk for temporary files is full; free some space, or set SQLITE_TMPDIR");
}

int store_import_row(struct store *store, uint64_t line,
		     const struct store_record *record,
		     const uint8_t key_print[KIMAP_KEY_PRINT_LEN],
		     struct fault *fault)
{
	const int changed = sql_run(&store->sql, fault,
				    "INSERT INTO rows VALUES (?, ?, ?, ?, ?, ?, ?)", "iitibbb",
				    line, record->id, record->label, record->period,
				    record->revision, sizeof(record->revision),
				    record->sealed, record->sealed_len, key_print,
				    (size_t)KIMAP_KEY_PRINT_LEN);

	return changed < 0 ? blame_temporary_files(changed, fault) : 0;
}

/* @query gives a line and what it clashes with, or no row. */
static int refuse_any(struct store *store, const char *query, struct fault *fault)
{
	sqlite3_stmt *row;
	int found;

	found = sql_first(&store->sql, &row, fault, query, "");
	if (found <= 0)
		return found;

	fail(fault, EEXIST, "line %" PRIu64 ": %s", (uint64_t)sqlite3_column_int64(row, 0),
	     (const char *)sqlite3_column_text(row, 1) ?: "a duplicate");
	sqlite3_reset(row);
	return -EEXIST;
}

static int check_file(struct store *store, struct fault *fault)
{
	return sql_script(&store->sql,
			  "CREATE INDEX temp.rows_by_print ON rows (print, id);"
			  "CREATE INDEX temp.rows_by_label ON rows (label);", fault) ?:
	       refuse_any(store,
			  "SELECT max(line), 'the same key as on line ' || min(line) FROM rows\n"
			  "GROUP BY print HAVING count(*) > 1 ORDER BY 1 LIMIT 1", fault) ?:
	       refuse_any(store,
			  "SELECT max(line), 'the same label as on line ' || min(line) FROM rows\n"
			  "GROUP BY label HAVING count(*) > 1 ORDER BY 1 LIMIT 1", fault);
}

static int check_store(struct store *store, uint64_t limit, struct fault *fault)
{
	uint64_t count;

	return sql_number(&store->sql, "SELECT count(*) FROM rows", &count, fault) ?:
	       store_check_room(store, count, limit, fault) ?:
	       refuse_any(store,
			  "SELECT line, '''' || rows.label || ''' is enrolled already'\n"
			  "FROM rows CROSS JOIN records ON records.label = rows.label\n"
			  "WHERE state = 'enrolled' ORDER BY +line LIMIT 1", fault) ?:
	       refuse_any(store,
			  "SELECT line, '''' || rows.label ||\n"
			  "''' has an unfinished enrolment; finish or revoke it'\n"
			  "FROM rows CROSS JOIN records ON records.label = rows.label\n"
			  "WHERE state = 'enrolling' ORDER BY +line LIMIT 1", fault) ?:
	       refuse_any(store,
			  "SELECT line, 'this key was given to ''' || records.label ||\n"
			  "''' before, and no key is used twice'\n"
			  "FROM rows CROSS JOIN first_keys USING (print)\n"
			  "CROSS JOIN records ON records.id = first_keys.id\n"
			  "ORDER BY +line LIMIT 1", fault);
}

static int add_rows(struct store *store, struct fault *fault)
{
	return sql_do(&store->sql, fault,
		      "INSERT INTO records SELECT NULL, id, label, 'enrolled',\n"
		      "period, revision, sealed, ? FROM rows ORDER BY line",
		      "i", store->commit) ?:
	       sql_do(&store->sql, fault,
		      "INSERT INTO first_keys SELECT print, id, ? FROM rows ORDER BY print",
		      "i", store->commit);
}

int store_import_end(struct store *store, uint64_t limit, bool dry_run,
		     struct fault *fault)
{
	int err;

	err = sql_end(&store->sql, check_file(store, fault), fault);
	if (err)
		return blame_temporary_files(err, fault);
	if (dry_run)
		return check_store(store, limit, fault);

	err = store_begin(store, fault);
	if (err)
		return err;
	return store_end(store, check_store(store, limit, fault) ?: add_rows(store, fault),
			 fault);
}
