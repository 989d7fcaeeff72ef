// SPDX-License-Identifier: GPL-2.0

#include <endian.h>
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "sqlite.h"

#define SELECT_RECORD \
	"SELECT id, label, state, period, revision, sealed FROM records "

const char *store_state_name(enum store_state state)
{
	static const char *const names[] = {
		[STORE_ENROLLING] = "enrolling",
		[STORE_ENROLLED] = "enrolled",
		[STORE_REVOKED] = "revoked",
	};

	return names[state];
}

static enum store_state state_named(const char *name)
{
	enum store_state state = STORE_ENROLLING;

	while (state < STORE_REVOKED &&
	       (!name || strcmp(name, store_state_name(state))))
		state++;
	return state;
}

/* A column of the wrong size comes out empty, and the kernel refuses that. */
static void read_record(sqlite3_stmt *row, struct store_record *record)
{
	memset(record, 0, sizeof(*record));
	record->id = sqlite3_column_int64(row, 0);
	sql_bytes(row, 1, record->label, LABEL_MAX);
	record->state = state_named((const char *)sqlite3_column_text(row, 2));
	record->period = sqlite3_column_int64(row, 3);
	sql_bytes(row, 4, record->revision, sizeof(record->revision));
	record->sealed_len = sql_bytes(row, 5, record->sealed, sizeof(record->sealed));
}

static int take_one(int found, sqlite3_stmt *row, struct store_record *record)
{
	if (found > 0) {
		read_record(row, record);
		sqlite3_reset(row);
	}
	return found;
}

static int walk(struct store *store, int found, sqlite3_stmt *row,
		store_visitor *visit, void *arg, struct fault *fault)
{
	struct store_record record;
	int result;

	for (; found > 0; found = sql_next(&store->sql, row, fault)) {
		read_record(row, &record);
		result = visit(&record, arg);
		if (result) {
			sqlite3_reset(row);
			return result;
		}
	}
	return found;
}

int store_get(struct store *store, uint64_t id, struct store_record *record,
	      struct fault *fault)
{
	sqlite3_stmt *row = NULL;
	int found;

	found = sql_first(&store->sql, &row, fault, SELECT_RECORD "WHERE id = ?",
			  "i", id);
	if (!take_one(found, row, record))
		return fail(fault, ENOENT, "the store has no record %" PRIu64, id);
	return found < 0 ? found : 0;
}

int store_find(struct store *store, const char *label, uint64_t except_id,
	       struct store_record *record, struct fault *fault)
{
	sqlite3_stmt *row = NULL;
	int found;

	found = sql_first(&store->sql, &row, fault,
			  SELECT_RECORD "WHERE state = 'enrolled' AND label = ?1 AND id != ?2\n"
			  "UNION ALL\n"
			  SELECT_RECORD "WHERE state = 'enrolling' AND label = ?1 AND id != ?2",
			  "ti", label, except_id);
	return take_one(found, row, record);
}

int store_list(struct store *store, store_visitor *visit, void *arg,
	       struct fault *fault)
{
	sqlite3_stmt *row = NULL;
	int found;

	found = sql_first(&store->sql, &row, fault, SELECT_RECORD "ORDER BY number", "");
	return walk(store, found, row, visit, arg, fault);
}

/* A position older than every commit that is kept has to be taken on trust. */
int position_is_past(struct sql *sql, const struct position *position,
		     struct fault *fault)
{
	sqlite3_stmt *row;
	int found;

	found = sql_first(sql, &row, fault,
			  "SELECT 1 WHERE ?1 = 0 OR ?1 < (SELECT min(number) FROM commits)\n"
			  "OR ?2 = (SELECT token FROM commits WHERE number = ?1)",
			  "ib", be64toh(position->number_be), position->token,
			  sizeof(position->token));
	if (found > 0)
		sqlite3_reset(row);
	return found;
}

static int check_position(struct store *store, const struct position *position,
			  struct fault *fault)
{
	const int found = position_is_past(&store->sql, position, fault);

	if (!found)
		return fail(fault, ESTALE, "the store %s was replaced by another copy",
			    store->sql.path);
	return found < 0 ? found : 0;
}

int position_of_head(struct sql *sql, struct position *head, struct fault *fault)
{
	sqlite3_stmt *row;
	int found;

	found = sql_first(sql, &row, fault,
			  "SELECT number, token FROM commits ORDER BY number DESC LIMIT 1",
			  "");
	if (found <= 0)
		return found;

	head->number_be = htobe64(sqlite3_column_int64(row, 0));
	sql_bytes(row, 1, head->token, sizeof(head->token));
	sqlite3_reset(row);
	return 0;
}

int store_changes(struct store *store, struct store_cursor *cursor,
		  store_visitor *visit, void *arg, struct fault *fault)
{
	struct position from = { }, head = { };
	sqlite3_stmt *row = NULL;
	int err;

	if (cursor->len == sizeof(from))
		memcpy(&from, cursor->bytes, sizeof(from));

	/* One snapshot, or a commit between two queries would be skipped. */
	err = sql_check_in_place(&store->sql, fault) ?: sql_do(&store->sql, fault, "BEGIN", "");
	if (err)
		return err;

	err = position_of_head(&store->sql, &head, fault);
	if (!err && memcmp(&from, &head, sizeof(head))) {
		err = check_position(store, &from, fault) ?:
		      sql_first(&store->sql, &row, fault,
				SELECT_RECORD "WHERE changed > ? ORDER BY changed",
				"i", be64toh(from.number_be));
		err = walk(store, err, row, visit, arg, fault);
	}

	err = sql_end(&store->sql, err, fault);
	if (err)
		return err;

	memcpy(cursor->bytes, &head, sizeof(head));
	cursor->len = sizeof(head);
	return 0;
}

int store_unconfirmed(struct store *store, size_t len,
		      struct store_unconfirmed *unconfirmed, struct fault *fault)
{
	sqlite3_stmt *row;
	int found;

	unconfirmed->count = 0;
	found = sql_first(&store->sql, &row, fault,
			  "SELECT nonces FROM unconfirmed ORDER BY number DESC LIMIT ?",
			  "i", (uint64_t)KIMAP_UNCONFIRMED_MAX);
	for (; found > 0; found = sql_next(&store->sql, row, fault)) {
		uint8_t *next = unconfirmed->nonces + unconfirmed->count * len;

		if (sql_bytes(row, 0, next, len) == len)
			unconfirmed->count++;
	}
	return found;
}
