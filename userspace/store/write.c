// SPDX-License-Identifier: GPL-2.0

#include <errno.h>

#include "copy.h"
#include "sqlite.h"

/* Recovery reads only the newest few. The rest make room for open exchanges. */
#define UNCONFIRMED_KEPT (4 * KIMAP_UNCONFIRMED_MAX)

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
	       sql_do(&store->sql, fault,
		      "INSERT INTO records VALUES (NULL, ?, ?, 'enrolling', ?, ?, ?, ?)",
		      "itibbi", record->id, record->label, record->period,
		      record->revision, sizeof(record->revision),
		      record->sealed, record->sealed_len, store->commit) ?:
	       store_put_print(store, key_print, record->id, fault);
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
	return changed < 0 ? changed : 0;
}

int store_remember(struct store *store, const uint8_t *nonces, size_t len,
		   struct fault *fault)
{
	return sql_do(&store->sql, fault, "INSERT INTO unconfirmed (nonces) VALUES (?)",
		      "b", nonces, len) ?:
	       sql_do(&store->sql, fault,
		      "DELETE FROM unconfirmed WHERE number NOT IN\n"
		      "(SELECT number FROM unconfirmed ORDER BY number DESC LIMIT ?)",
		      "i", (uint64_t)UNCONFIRMED_KEPT);
}

int store_forget(struct store *store, const uint8_t *nonces, size_t len,
		 struct fault *fault)
{
	return sql_do(&store->sql, fault, "DELETE FROM unconfirmed WHERE nonces = ?",
		      "b", nonces, len);
}
