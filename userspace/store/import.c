// SPDX-License-Identifier: GPL-2.0
/*
 * The rows wait in a temporary table, which is on disk. Key prints are random,
 * so they are sorted before they meet an index: memory then stays flat, and the
 * time close to linear, for any size of file.
 */

#include <errno.h>
#include <inttypes.h>

#include "backend.h"

int store_import_begin(struct store *store, struct fault *fault)
{
	store->staged = 0;
	return sql_script(store->sql, store->backend->stage, fault);
}

static int blame_temporary_files(const struct store *store, int err, struct fault *fault)
{
	if (err != -ENOSPC || store_is_url(store_name(store)))
		return err;
	return fail(fault, ENOSPC,
		    "the disk for temporary files is full; free some space, or set SQLITE_TMPDIR");
}

int store_import_row(struct store *store, uint64_t line,
		     const struct store_record *record,
		     const uint8_t key_print[KIMAP_KEY_PRINT_LEN],
		     struct fault *fault)
{
	const int err = sql_post(store->sql, fault,
				 "INSERT INTO staged VALUES (?, ?, ?, ?, ?, ?, ?, ?)", "iiitibbb",
				 line, ++store->staged, record->id, record->label,
				 record->period, record->revision, sizeof(record->revision),
				 record->sealed, record->sealed_len, key_print,
				 (size_t)KIMAP_KEY_PRINT_LEN);

	return blame_temporary_files(store, err, fault);
}

/* @query gives a line and what it clashes with, or no row. */
static int refuse_any(struct store *store, const char *query, struct fault *fault)
{
	char clash[2 * LABEL_MAX];
	struct sql_row row;
	int found;

	found = sql_first(store->sql, &row, fault, query, "");
	if (found <= 0)
		return found;

	sql_text(&row, 1, clash, sizeof(clash));
	fail(fault, EEXIST, "line %" PRIu64 ": %s", sql_number(&row, 0), clash);
	sql_stop(&row);
	return -EEXIST;
}

static int check_file(struct store *store, struct fault *fault)
{
	store->sql->patient = true;
	return sql_script(store->sql, store->backend->index_staged, fault) ?:
	       refuse_any(store,
			  "SELECT max(line), 'the same key as on line ' || min(line) FROM staged\n"
			  "GROUP BY print HAVING count(*) > 1 ORDER BY 1 LIMIT 1", fault) ?:
	       refuse_any(store,
			  "SELECT max(line), 'the same label as on line ' || min(line) FROM staged\n"
			  "GROUP BY label HAVING count(*) > 1 ORDER BY 1 LIMIT 1", fault);
}

/* Keys come first, so that a dry run tells whether this very file was stored. */
static int check_store(struct store *store, uint64_t limit, uint64_t *last,
		       struct fault *fault)
{
	store->sql->patient = true;
	return refuse_any(store,
			  "SELECT line, 'this key was given to ''' || records.label ||\n"
			  "''' before, and no key is used twice'\n"
			  "FROM staged CROSS JOIN first_keys CROSS JOIN records\n"
			  "WHERE first_keys.print = staged.print AND records.id = first_keys.id\n"
			  "ORDER BY +line LIMIT 1", fault) ?:
	       store_check_room(store, store->staged, limit, last, fault) ?:
	       refuse_any(store,
			  "SELECT line, '''' || staged.label || ''' is enrolled already'\n"
			  "FROM staged CROSS JOIN records WHERE records.label = staged.label\n"
			  "AND state = 'enrolled' ORDER BY +line LIMIT 1", fault) ?:
	       refuse_any(store,
			  "SELECT line, '''' || staged.label ||\n"
			  "''' has an unfinished enrolment; finish or revoke it'\n"
			  "FROM staged CROSS JOIN records WHERE records.label = staged.label\n"
			  "AND state = 'enrolling' ORDER BY +line LIMIT 1", fault);
}

static int add_rows(struct store *store, uint64_t limit, struct fault *fault)
{
	uint64_t last;

	return check_store(store, limit, &last, fault) ?:
	       sql_do(store->sql, fault,
		      "INSERT INTO records SELECT ? + place, id, label, 'enrolled',\n"
		      "period, revision, sealed, ? FROM staged ORDER BY line",
		      "ii", last, store->commit) ?:
	       sql_do(store->sql, fault,
		      "INSERT INTO first_keys SELECT print, id, ? FROM staged ORDER BY print",
		      "i", store->commit);
}

int store_import_end(struct store *store, uint64_t limit, bool dry_run,
		     struct fault *fault)
{
	uint64_t last;
	int err;

	err = check_file(store, fault);
	if (!err && dry_run)
		err = check_store(store, limit, &last, fault);
	err = sql_end(store->sql, err, fault);
	if (err || dry_run)
		return blame_temporary_files(store, err, fault);

	return store_begin(store, fault) ?: store_end(store, add_rows(store, limit, fault), fault);
}
