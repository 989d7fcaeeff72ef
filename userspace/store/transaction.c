// SPDX-License-Identifier: GPL-2.0
/*
 * A transaction spans the store and its mirror. Both are written, then the store
 * commits, then the mirror. So the mirror is never ahead, and what it misses in
 * a crash, nobody has acted on. The next transaction makes that up.
 */

#include <errno.h>

#include "common/clock.h"
#include "copy.h"
#include "sqlite.h"

#define COMMITS_KEPT 1024

static int check_role(const struct store *store, struct fault *fault)
{
	if (store->site.role == STORE_LIVE)
		return 0;
	return fail(fault, EROFS,
		    "%s is a %s, and tags are read with the site's own store only; if that is lost, see 'kimapctl restore --help'",
		    store->sql.path, store_role_name(store->site.role));
}

/* The settings are read each time, so that a change holds for every program. */
static int lock(struct store *store, struct fault *fault)
{
	struct sql *sql = &store->sql;

	store->mirroring = false;
	return sql_do(sql, fault, "BEGIN IMMEDIATE", "") ?: sql_check_in_place(sql, fault) ?:
	       schema_read_site(sql, &store->site, fault) ?: check_role(store, fault);
}

static int join_mirror(struct store *store, bool changes_records, struct fault *fault)
{
	struct fault cause;
	int err;

	if (!*store->site.mirror) {
		sql_close(&store->mirror);
		return 0;
	}

	err = mirror_begin(store, &cause);
	store->mirroring = !err;

	/* Even an optional mirror stops the work if it knows more than the store. */
	store->mirror_needed = changes_records &&
			       (!store->site.mirror_optional || err == -EXDEV);
	if (!err || !store->mirror_needed)
		return 0;
	*fault = cause;
	return err;
}

static int number_commit(struct store *store, struct fault *fault)
{
	struct sql *sql = &store->sql;
	int err;

	err = sql_do(sql, fault, "INSERT INTO commits VALUES (NULL, randomblob(8), ?)",
		     "i", (uint64_t)wall_clock_ms());
	store->commit = sqlite3_last_insert_rowid(sql->db);

	/* Now and then only: it is one more page to write. */
	if (!err && store->commit % COMMITS_KEPT == 0)
		err = sql_do(sql, fault, "DELETE FROM commits WHERE number <= ?",
			     "i", store->commit - COMMITS_KEPT);
	return err;
}

static int begun(struct store *store, int err, struct fault *fault)
{
	return err ? store_end(store, err, fault) : 0;
}

int store_begin(struct store *store, struct fault *fault)
{
	return begun(store, lock(store, fault) ?: join_mirror(store, true, fault) ?:
			    number_commit(store, fault), fault);
}

int store_begin_unmirrored(struct store *store, struct fault *fault)
{
	return begun(store, lock(store, fault) ?: number_commit(store, fault), fault);
}

int transaction_begin_minor(struct store *store, struct fault *fault)
{
	return begun(store, lock(store, fault) ?: join_mirror(store, false, fault), fault);
}

int store_end(struct store *store, int err, struct fault *fault)
{
	struct fault cause;
	int mirror_err;

	if (!store->mirroring)
		return sql_end(&store->sql, err, fault);
	store->mirroring = false;

	mirror_err = err ?: mirror_write(store, &cause);
	if (!err && mirror_err && store->mirror_needed)
		err = fail(fault, cause.code, "cannot write the mirror: %s", cause.text);

	err = sql_end(&store->sql, err, fault);
	mirror_err = sql_end(&store->mirror, err ?: mirror_err, &cause);
	if (!err && mirror_err && store->mirror_needed)
		return fail(fault, EREMOTEIO, "the store has the change, but not its mirror: %s",
			    cause.text);
	return err;
}
