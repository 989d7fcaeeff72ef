// SPDX-License-Identifier: GPL-2.0

#include <errno.h>

#include "sqlite.h"

#define COMMITS_KEPT 1024

/* Recovery reads only the newest few. The rest make room for open exchanges. */
#define UNCONFIRMED_KEPT (4 * KIMAP_UNCONFIRMED_MAX)

static int failure(int changed)
{
	return changed < 0 ? changed : 0;
}

int store_begin(struct store *store, struct fault *fault)
{
	struct sql *sql = &store->sql;
	int err;

	err = failure(sql_run(sql, fault, "BEGIN IMMEDIATE", ""));
	if (err)
		return err;

	err = failure(sql_run(sql, fault,
			      "INSERT INTO commits (token) VALUES (randomblob(8))", ""));
	store->commit = sqlite3_last_insert_rowid(sql->db);

	/* Now and then only: it is one more page to write. */
	if (!err && store->commit % COMMITS_KEPT == 0)
		err = failure(sql_run(sql, fault, "DELETE FROM commits WHERE number <= ?",
				      "i", store->commit - COMMITS_KEPT));
	return err ? store_end(store, err, fault) : 0;
}

int store_end(struct store *store, int err, struct fault *fault)
{
	struct fault ignored;

	if (!err)
		err = failure(sql_run(&store->sql, fault, "COMMIT", ""));

	/* After some errors SQLite has rolled back already. */
	if (!sqlite3_get_autocommit(store->sql.db))
		sql_script(&store->sql, "ROLLBACK", &ignored);
	return err;
}

int store_check_room(struct store *store, uint64_t more, uint64_t limit,
		     struct fault *fault)
{
	uint64_t count;
	int err;

	err = sql_number(&store->sql, "SELECT max(number) FROM records", &count, fault);
	if (!err && count + more > limit)
		return fail(fault, EDQUOT,
			    "a %s site holds at most %llu records, revoked ones included; this one has %llu",
			    store->site.suite, (unsigned long long)limit,
			    (unsigned long long)count);
	return err;
}

int store_add(struct store *store, const struct store_record *record,
	      const uint8_t key_print[KIMAP_KEY_PRINT_LEN], uint64_t limit,
	      struct fault *fault)
{
	struct store_record other;
	int found;

	found = store_find(store, record->label, record->id, &other, fault);
	if (found < 0)
		return found;
	if (found && other.state == STORE_ENROLLED)
		return fail(fault, EEXIST, "'%s' is enrolled already", record->label);

	return store_check_room(store, 1, limit, fault) ?:
	       failure(sql_run(&store->sql, fault,
			       "INSERT INTO records VALUES (NULL, ?, ?, 'enrolling', ?, ?, ?, ?)",
			       "itibbi", record->id, record->label, record->period,
			       record->revision, sizeof(record->revision),
			       record->sealed, record->sealed_len, store->commit)) ?:
	       failure(sql_run(&store->sql, fault, "INSERT INTO first_keys VALUES (?, ?)",
			       "bi", key_print, (size_t)KIMAP_KEY_PRINT_LEN, record->id));
}

int store_swap(struct store *store, const struct store_record *record,
	       const uint8_t previous[KIMAP_REVISION_LEN], struct fault *fault)
{
	int changed;

	changed = sql_run(&store->sql, fault,
			  "UPDATE records SET state = ?, period = ?, revision = ?, sealed = ?,\n"
			  "changed = ? WHERE id = ? AND revision = ?",
			  "tibbiib", store_state_name(record->state), record->period,
			  record->revision, sizeof(record->revision), record->sealed,
			  record->sealed_len, store->commit, record->id, previous,
			  (size_t)KIMAP_REVISION_LEN);
	if (!changed)
		return fail(fault, ESTALE, "another program changed the record of '%s' first",
			    record->label);
	return failure(changed);
}

int store_remember(struct store *store, const uint8_t *nonces, size_t len,
		   struct fault *fault)
{
	return failure(sql_run(&store->sql, fault,
			       "INSERT INTO unconfirmed (nonces) VALUES (?)",
			       "b", nonces, len)) ?:
	       failure(sql_run(&store->sql, fault,
			       "DELETE FROM unconfirmed WHERE number NOT IN\n"
			       "(SELECT number FROM unconfirmed ORDER BY number DESC LIMIT ?)",
			       "i", (uint64_t)UNCONFIRMED_KEPT));
}

int store_forget(struct store *store, const uint8_t *nonces, size_t len,
		 struct fault *fault)
{
	return failure(sql_run(&store->sql, fault,
			       "DELETE FROM unconfirmed WHERE nonces = ?", "b", nonces, len));
}
