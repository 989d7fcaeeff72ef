// SPDX-License-Identifier: GPL-2.0

#include <errno.h>

#include "backend.h"

/* Recovery reads only the newest few. The rest make room for open exchanges. */
#define UNCONFIRMED_KEPT (4 * KIMAP_UNCONFIRMED_MAX)

int store_check_room(struct store *store, uint64_t more, uint64_t limit, uint64_t *last,
		     struct fault *fault)
{
	const int err = sql_value(store->sql, last, fault, "SELECT max(number) FROM records", "");

	if (!err && *last + more > limit)
		return fail(fault, EDQUOT,
			    "a %s site holds at most %llu records, revoked ones included; this one has %llu",
			    store->site.suite, (unsigned long long)limit,
			    (unsigned long long)*last);
	return err;
}

int store_put(struct store *store, const struct store_record *record,
	      struct fault *fault)
{
	return sql_post(store->sql, fault,
			"INSERT INTO records VALUES\n"
			"((SELECT coalesce(max(number), 0) + 1 FROM records),\n"
			"?1, ?2, ?3, ?4, ?5, ?6, ?7)\n"
			"ON CONFLICT (id) DO UPDATE SET label = ?2, state = ?3, period = ?4,\n"
			"revision = ?5, sealed = ?6, changed = ?7",
			"ittibbi", record->id, record->label, store_state_name(record->state),
			record->period, record->revision, sizeof(record->revision),
			record->sealed, record->sealed_len, store->commit);
}

int store_put_print(struct store *store, const uint8_t print[KIMAP_KEY_PRINT_LEN],
		    uint64_t id, struct fault *fault)
{
	return sql_post(store->sql, fault,
			"INSERT INTO first_keys VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
			"bii", print, (size_t)KIMAP_KEY_PRINT_LEN, id, store->commit);
}

int store_add(struct store *store, const struct store_record *record,
	      const uint8_t key_print[KIMAP_KEY_PRINT_LEN], uint64_t limit,
	      struct fault *fault)
{
	struct store_record other;
	uint64_t last;
	int found;

	found = store_find(store, record->label, record->id, &other, fault);
	if (found < 0)
		return found;
	if (found && other.state == STORE_ENROLLED)
		return fail(fault, EEXIST, "'%s' is enrolled already", record->label);

	return store_check_room(store, 1, limit, &last, fault) ?:
	       sql_do(store->sql, fault,
		      "INSERT INTO records VALUES (?, ?, ?, 'enrolling', ?, ?, ?, ?)",
		      "iitibbi", last + 1, record->id, record->label, record->period,
		      record->revision, sizeof(record->revision),
		      record->sealed, record->sealed_len, store->commit) ?:
	       store_put_print(store, key_print, record->id, fault);
}

int store_swap(struct store *store, const struct store_record *record,
	       const uint8_t previous[KIMAP_REVISION_LEN], struct fault *fault)
{
	const int err = sql_do(store->sql, fault,
			       "UPDATE records SET state = ?, period = ?, revision = ?,\n"
			       "sealed = ?, changed = ? WHERE id = ? AND revision = ?",
			       "tibbiib", store_state_name(record->state), record->period,
			       record->revision, sizeof(record->revision), record->sealed,
			       record->sealed_len, store->commit, record->id, previous,
			       (size_t)KIMAP_REVISION_LEN);

	if (!err && !store->sql->changed)
		return fail(fault, ESTALE, "another program changed the record of '%s' first",
			    record->label);
	return err;
}

int store_remember(struct store *store, const uint8_t *nonces, size_t len,
		   struct fault *fault)
{
	return sql_post(store->sql, fault, "INSERT INTO unconfirmed (nonces) VALUES (?)",
			"b", nonces, len) ?:
	       sql_post(store->sql, fault,
			"DELETE FROM unconfirmed WHERE number NOT IN\n"
			"(SELECT number FROM unconfirmed ORDER BY number DESC LIMIT ?)",
			"i", (uint64_t)UNCONFIRMED_KEPT);
}

int store_forget(struct store *store, const uint8_t *nonces, size_t len,
		 struct fault *fault)
{
	return sql_post(store->sql, fault, "DELETE FROM unconfirmed WHERE nonces = ?",
			"b", nonces, len);
}

int store_set_mirror(struct store *store, const char *folder, bool optional,
		     struct fault *fault)
{
	return sql_do(store->sql, fault, "UPDATE site SET mirror = ?, mirror_optional = ?",
		      "ti", folder, (uint64_t)optional);
}

int store_set_role(struct store *store, enum store_role role, const char *source,
		   struct fault *fault)
{
	return sql_do(store->sql, fault, "UPDATE site SET role = ?, source = ?",
		      "tt", store_role_name(role), source) ?:
	       CALL_IF_ANY(store->backend->fence, store, role != STORE_LIVE, fault);
}

int store_clear(struct store *store, uint64_t retention_days, struct fault *fault)
{
	return CALL_IF_ANY(store->backend->fence, store, false, fault) ?:
	       sql_script(store->sql,
			  "DELETE FROM records; DELETE FROM first_keys; DELETE FROM unconfirmed;"
			  "DELETE FROM history; DELETE FROM outbox", fault) ?:
	       sql_do(store->sql, fault, "UPDATE site SET retention = ?", "i", retention_days);
}
