// SPDX-License-Identifier: GPL-2.0
/*
 * The usual write, a new key for an enrolled tag, is one statement that locks one
 * row. All others are transactions, which take turns at the site's row.
 */

#include <errno.h>
#include <sys/random.h>

#include "common/clock.h"
#include "postgres.h"

#define COMMITS_KEPT	100000
#define NOTIFY_MS	200
#define LOCK_WAIT_MS	30000

static int unreplicated(struct postgres *pg, struct fault *fault)
{
	return fail(fault, EREMOTEIO,
		    "the database %s has the change, but did not wait for its standby",
		    pg->sql.name);
}

/* The wait may be for another gateway's import. */
static int take_turn(struct postgres *pg, uint64_t *syncs, struct fault *fault)
{
	int err;

	pg->timeout_ms += LOCK_WAIT_MS;
	err = sql_value(&pg->sql, syncs, fault,
			"SELECT current_setting('fsync') = 'on' FROM site FOR UPDATE", "");
	pg->timeout_ms -= LOCK_WAIT_MS;
	return err;
}

static int enter_commit(struct postgres *pg, struct fault *fault)
{
	if (getentropy(pg->token, sizeof(pg->token)))
		return fail_errno(fault, "cannot draw a token");
	pg->has_token = true;
	return sql_value(&pg->sql, &pg->store.commit, fault,
			 "WITH old AS (DELETE FROM commits WHERE number <\n"
			 "(SELECT max(number) FROM commits) - " STRINGIFY(COMMITS_KEPT) ")\n"
			 "INSERT INTO commits (token, time, undone) VALUES (?, ?, false)\n"
			 "RETURNING " OWN_XID,
			 "bi", pg->token, sizeof(pg->token), (uint64_t)wall_clock_ms());
}

/* A minor one needs no BEGIN: its statements are posted, and commit together. */
int postgres_begin(struct store *store, enum transaction kind, struct fault *fault)
{
	struct postgres *pg = postgres_of(store);
	uint64_t syncs;
	int err;

	pg->has_token = false;
	if (kind == TRANSACTION_MINOR)
		return 0;

	/* A gateway that is cut off must not keep its turn. */
	err = sql_script(&pg->sql, "BEGIN; SET LOCAL idle_in_transaction_session_timeout = '20s';"
			 "NOTIFY " CHANNEL, fault) ?:
	      take_turn(pg, &syncs, fault);
	if (!err && !syncs)
		return fail(fault, EROFS,
			    "the database %s has fsync off, so a power cut would lock tags out; turn it on",
			    pg->sql.name);

	pg->sql.patient = kind != TRANSACTION_RECORDS;
	return err ?: site_admit(store, kind, fault) ?: enter_commit(pg, fault);
}

/*
 * This waits for the transaction of the token if that is still running, and keeps
 * it from ever committing if it has not. Being a write, it also waits until the
 * standby has all that came before.
 */
static int find_outcome(struct postgres *pg, struct fault *fault)
{
	const struct fault lost = *fault;
	uint64_t undone;
	int err;

	pg->retry_due = 0;
	err = sql_value(&pg->sql, &undone, fault,
			"INSERT INTO commits (token, time, undone) VALUES (?1, ?2, true)\n"
			"ON CONFLICT (token) DO UPDATE SET time = ?2 RETURNING undone",
			"bi", pg->token, sizeof(pg->token), (uint64_t)wall_clock_ms());
	if (err || pg->warned)
		return fail(fault, EREMOTEIO,
			    "%s; whether the change was stored is not known", lost.text);
	if (undone)
		*fault = lost;
	return undone ? -lost.code : 0;
}

int postgres_end(struct store *store, int err, struct fault *fault)
{
	struct postgres *pg = postgres_of(store);
	const bool committing = !err && pg->has_token;

	pg->has_token = false;
	err = sql_end(&pg->sql, err, fault);
	if (committing && err == -ENOTCONN)
		return find_outcome(pg, fault);
	return committing && !err && pg->warned ? unreplicated(pg, fault) : err;
}

/*
 * A transaction that notifies holds a lock of the whole server while it commits.
 * So this comes after the write, and not after every one: it is only a hint.
 */
static void hint(struct postgres *pg)
{
	struct fault ignored;

	if (clock_ms() < pg->notify_due)
		return;
	pg->notify_due = clock_ms() + NOTIFY_MS;
	sql_do(&pg->sql, &ignored, "NOTIFY " CHANNEL, "");
}

/*
 * If the answer is lost, the write may land even so, at any later time. That does
 * no harm: the tag has had no OFFER, and the change keeps the key that it proved.
 *
 * The empty string keeps the planner from the index of enrolled labels.
 */
int postgres_advance(struct store *store, struct store_record *record,
		     const uint8_t previous[KIMAP_REVISION_LEN], struct fault *fault)
{
	struct postgres *pg = postgres_of(store);
	struct sql_row row;
	int found;

	found = sql_first(&pg->sql, &row, fault,
			  "UPDATE records SET period = ?, revision = ?, sealed = ?,\n"
			  "changed = " OWN_XID " WHERE id = ? AND revision = ?\n"
			  "AND state || '' = 'enrolled' AND current_setting('fsync') = 'on'\n"
			  "RETURNING label",
			  "ibbib", record->period, record->revision, sizeof(record->revision),
			  record->sealed, record->sealed_len, record->id, previous,
			  (size_t)KIMAP_REVISION_LEN);

	/* Where the site has moved to, a transaction can tell. */
	if (found <= 0)
		return found == -EROFS ? 0 : found;

	record->state = STORE_ENROLLED;
	sql_text(&row, 0, record->label, sizeof(record->label));
	sql_stop(&row);
	if (pg->warned)
		return unreplicated(pg, fault);
	hint(pg);
	return 1;
}
