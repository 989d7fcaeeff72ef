// SPDX-License-Identifier: GPL-2.0
/*
 * A transaction spans the store and its mirror. Both are written, then the store
 * commits, then the mirror. So the mirror is never ahead, and what it misses in
 * a crash, nobody has acted on. The next transaction makes that up.
 */

#include <errno.h>

#include "common/clock.h"
#include "sqlite.h"

#define COMMITS_KEPT 1024

static int join_mirror(struct sqlite_store *self, bool changes_records, struct fault *fault)
{
	const struct store_mirror *mirror = &self->store.mirror;
	struct fault cause;
	int err;

	if (!*mirror->folder) {
		sqlite_disconnect(&self->mirror);
		return 0;
	}

	err = mirror_begin(self, &cause);
	self->mirroring = !err;

	/* Even an optional mirror stops the work if it knows more than the store. */
	self->mirror_needed = changes_records && (!mirror->optional || err == -EXDEV);
	if (!err || !self->mirror_needed)
		return 0;
	*fault = cause;
	return err;
}

static int number_commit(struct store *store, struct fault *fault)
{
	int err;

	err = sql_do(store->sql, fault, "INSERT INTO commits VALUES (NULL, randomblob(8), ?)",
		     "i", (uint64_t)wall_clock_ms());
	store->commit = sqlite3_last_insert_rowid(sqlite_store(store)->own.db);

	/* Now and then only: it is one more page to write. */
	if (!err && store->commit % COMMITS_KEPT == 0)
		err = sql_do(store->sql, fault, "DELETE FROM commits WHERE number <= ?",
			     "i", store->commit - COMMITS_KEPT);
	return err;
}

int sqlite_begin(struct store *store, enum transaction kind, struct fault *fault)
{
	struct sqlite_store *self = sqlite_store(store);
	int err;

	err = sql_do(store->sql, fault, "BEGIN IMMEDIATE", "") ?:
	      sqlite_check_in_place(&self->own, fault) ?: site_admit(store, kind, fault);
	if (!err && (kind == TRANSACTION_RECORDS || kind == TRANSACTION_MINOR))
		err = join_mirror(self, kind == TRANSACTION_RECORDS, fault);
	if (!err && kind != TRANSACTION_MINOR)
		err = number_commit(store, fault);
	return err;
}

int sqlite_end(struct store *store, int err, struct fault *fault)
{
	struct sqlite_store *self = sqlite_store(store);
	struct fault cause;
	int mirror_err;

	if (!self->mirroring)
		return sql_end(store->sql, err, fault);
	self->mirroring = false;

	mirror_err = err ?: mirror_write(self, &cause);
	if (!err && mirror_err && self->mirror_needed)
		err = fail(fault, cause.code, "cannot write the mirror: %s", cause.text);

	err = sql_end(store->sql, err, fault);
	mirror_err = sql_end(&self->mirror.sql, err ?: mirror_err, &cause);
	if (!err && mirror_err && self->mirror_needed)
		return fail(fault, EREMOTEIO, "the store has the change, but not its mirror: %s",
			    cause.text);
	return err;
}
