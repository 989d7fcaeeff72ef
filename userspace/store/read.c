// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "backend.h"
#include "common/clock.h"

#define SELECT_RECORD "SELECT " RECORD_COLUMNS " FROM records "

const char *store_state_name(enum store_state state)
{
	static const char *const names[] = {
		[STORE_ENROLLING] = "enrolling",
		[STORE_ENROLLED] = "enrolled",
		[STORE_REVOKED] = "revoked",
	};

	return names[state];
}

/* A column of the wrong size comes out empty, and the kernel refuses that. */
void record_read(const struct sql_row *row, struct store_record *record)
{
	char state[16];

	memset(record, 0, sizeof(*record));
	record->id = sql_number(row, 0);
	sql_text(row, 1, record->label, sizeof(record->label));
	sql_text(row, 2, state, sizeof(state));
	while (record->state < STORE_REVOKED && strcmp(state, store_state_name(record->state)))
		record->state++;
	record->period = sql_number(row, 3);
	sql_bytes(row, 4, record->revision, sizeof(record->revision));
	record->sealed_len = sql_bytes(row, 5, record->sealed, sizeof(record->sealed));
}

static int take_one(int found, struct sql_row *row, struct store_record *record)
{
	if (found > 0) {
		record_read(row, record);
		sql_stop(row);
	}
	return found;
}

int store_get(struct store *store, uint64_t id, struct store_record *record,
	      struct fault *fault)
{
	const char *hold = store->holds_rows ? store->backend->hold : NULL;
	struct sql_row row;
	int found;

	found = sql_first(store->sql, &row, fault, hold ?: SELECT_RECORD "WHERE id = ?", "i", id);
	if (!take_one(found, &row, record))
		return fail(fault, ENOENT, "the store has no record %" PRIu64, id);
	return found < 0 ? found : 0;
}

int store_find(struct store *store, const char *label, uint64_t except_id,
	       struct store_record *record, struct fault *fault)
{
	struct sql_row row;
	int found;

	found = sql_first(store->sql, &row, fault,
			  SELECT_RECORD "WHERE state = 'enrolled' AND label = ?1 AND id != ?2\n"
			  "UNION ALL\n"
			  SELECT_RECORD "WHERE state = 'enrolling' AND label = ?1 AND id != ?2",
			  "ti", label, except_id);
	if (take_one(found, &row, record) > 0 && store->holds_rows && store->backend->hold)
		return store_get(store, record->id, record, fault) ?: 1;
	return found;
}

int store_changes(struct store *store, struct store_cursor *cursor,
		  store_visitor *visit, void *arg, struct fault *fault)
{
	return store_check_in_place(store, fault) ?:
	       store->backend->changes(store, cursor, visit, arg, fault);
}

bool store_is_fresh(const struct store *store)
{
	return clock_ms() < store->fresh_until;
}

int store_list(struct store *store, store_visitor *visit, void *arg,
	       struct fault *fault)
{
	struct store_record record;
	struct sql_walk walk = { };
	uint64_t last = 0;

	while (sql_walk(store->sql, &walk, fault,
			"SELECT " RECORD_COLUMNS ", number FROM records\n"
			"WHERE number > ? ORDER BY number" LIMIT_PAGE, "i", last)) {
		record_read(&walk.row, &record);
		last = sql_number(&walk.row, 6);
		walk.result = visit(&record, arg);
	}
	return walk.result;
}

int store_prints(struct store *store, store_print_visitor *visit, void *arg,
		 struct fault *fault)
{
	uint8_t print[KIMAP_KEY_PRINT_LEN] = { };
	struct sql_walk walk = { };
	size_t len = 0;

	while (sql_walk(store->sql, &walk, fault,
			"SELECT print, id FROM first_keys WHERE print > ?\n"
			"ORDER BY print" LIMIT_PAGE, "b", print, len)) {
		len = sql_bytes(&walk.row, 0, print, sizeof(print)) ?: len;
		walk.result = visit(print, sql_number(&walk.row, 1), arg);
	}
	return walk.result;
}

int store_unconfirmed(struct store *store, size_t len,
		      struct store_unconfirmed *unconfirmed, struct fault *fault)
{
	struct sql_row row;
	int found;

	unconfirmed->count = 0;
	found = sql_first(store->sql, &row, fault,
			  "SELECT nonces FROM unconfirmed ORDER BY number DESC LIMIT ?",
			  "i", (uint64_t)KIMAP_UNCONFIRMED_MAX);
	for (; found > 0; found = sql_next(&row, fault)) {
		uint8_t *next = unconfirmed->nonces + unconfirmed->count * len;

		if (sql_bytes(&row, 0, next, len) == len)
			unconfirmed->count++;
	}
	return found;
}
