// SPDX-License-Identifier: GPL-2.0
/* Commits are numbered in their order, and a record has that of its last change. */

#include <endian.h>
#include <errno.h>
#include <string.h>

#include "sqlite.h"

/* A position older than every commit that is kept has to be taken on trust. */
int position_is_past(struct sql *sql, const struct position *position,
		     struct fault *fault)
{
	uint64_t found;

	return sql_value(sql, &found, fault,
			 "SELECT 1 WHERE ?1 = 0 OR ?1 < (SELECT min(number) FROM commits)\n"
			 "OR ?2 = (SELECT token FROM commits WHERE number = ?1)",
			 "ib", be64toh(position->number_be), position->token,
			 sizeof(position->token)) ?: (int)found;
}

int position_of_head(struct sql *sql, struct position *head, struct fault *fault)
{
	struct sql_row row;
	int found;

	found = sql_first(sql, &row, fault,
			  "SELECT number, token FROM commits ORDER BY number DESC LIMIT 1", "");
	if (found <= 0)
		return found;

	head->number_be = htobe64(sql_number(&row, 0));
	sql_bytes(&row, 1, head->token, sizeof(head->token));
	sql_stop(&row);
	return 0;
}

static int walk(struct sql *sql, const struct position *from, store_visitor *visit,
		void *arg, struct fault *fault)
{
	struct store_record record;
	struct sql_row row;
	int found, result;

	found = position_is_past(sql, from, fault);
	if (found <= 0)
		return found ?: sql_fail(sql, ESTALE, NULL, fault);

	found = sql_first(sql, &row, fault,
			  "SELECT " RECORD_COLUMNS " FROM records\n"
			  "WHERE changed > ? ORDER BY changed",
			  "i", be64toh(from->number_be));
	for (; found > 0; found = sql_next(&row, fault)) {
		record_read(&row, &record);
		result = visit(&record, arg);
		if (result) {
			sql_stop(&row);
			return result;
		}
	}
	return found;
}

int sqlite_changes(struct store *store, struct store_cursor *cursor,
		   store_visitor *visit, void *arg, struct fault *fault)
{
	struct position from = { }, head = { };
	struct sql *sql = store->sql;
	int err;

	if (cursor->len == sizeof(from))
		memcpy(&from, cursor->bytes, sizeof(from));

	/* One snapshot, or a commit between two queries would be skipped. */
	err = sql_do(sql, fault, "BEGIN", "");
	if (err)
		return err;

	err = position_of_head(sql, &head, fault);
	if (!err && memcmp(&from, &head, sizeof(head)))
		err = walk(sql, &from, visit, arg, fault);

	err = sql_end(sql, err, fault);
	if (err)
		return err;

	memcpy(cursor->bytes, &head, sizeof(head));
	cursor->len = sizeof(head);
	return 0;
}
