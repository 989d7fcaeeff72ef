// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <stdarg.h>
#include <string.h>

#include "sql.h"

int sql_slot(const struct sql *sql, const char *text, struct fault *fault)
{
	for (int slot = 0; slot < SQL_STATEMENTS_MAX; slot++)
		if (!sql->prepared[slot] || sql->prepared[slot] == text)
			return slot;
	return fail(fault, ENOMEM, "too many prepared statements");
}

int sql_fail(const struct sql *sql, int code, const char *detail, struct fault *fault)
{
	if (code == ENOSPC)
		return fail(fault, code,
			    "cannot write the store %s: the disk is full; free some space",
			    sql->name);
	if (code == EBUSY)
		return fail(fault, code,
			    "the store %s is locked by another program; try again when it is done",
			    sql->name);
	if (code == ESTALE)
		return fail(fault, code, "the store %s was replaced by another copy", sql->name);
	return fail(fault, code, "cannot use the store %s: %s", sql->name, detail);
}

int sql_script(struct sql *sql, const char *script, struct fault *fault)
{
	return sql->driver->script(sql, script, fault);
}

static int start(struct sql *sql, struct sql_row *row, struct fault *fault,
		 const char *text, const char *types, va_list args)
{
	struct sql_call call = { .text = text, .types = types };

	for (size_t i = 0; types[i]; i++) {
		if (types[i] == 'i') {
			call.values[i].number = va_arg(args, uint64_t);
			continue;
		}
		call.values[i].bytes = va_arg(args, const void *);
		call.values[i].len = types[i] == 't' ? strlen(call.values[i].bytes) :
						       va_arg(args, size_t);
	}
	if (row)
		*row = (struct sql_row){ .sql = sql };
	return sql->driver->start(sql, &call, row, fault);
}

int sql_first(struct sql *sql, struct sql_row *row, struct fault *fault,
	      const char *text, const char *types, ...)
{
	va_list args;
	int found;

	va_start(args, types);
	found = start(sql, row, fault, text, types, args);
	va_end(args);
	return found;
}

bool sql_walk(struct sql *sql, struct sql_walk *walk, struct fault *fault,
	      const char *text, const char *types, ...)
{
	va_list args;
	int found;

	if (walk->result) {
		sql_stop(&walk->row);
		return false;
	}

	found = walk->rows ? sql_next(&walk->row, fault) : 0;
	if (!found && walk->rows % PAGE_ROWS == 0) {
		va_start(args, types);
		found = start(sql, &walk->row, fault, text, types, args);
		va_end(args);
	}
	walk->rows++;
	walk->result = found < 0 ? found : 0;
	return found > 0;
}

int sql_value(struct sql *sql, uint64_t *value, struct fault *fault,
	      const char *text, const char *types, ...)
{
	struct sql_row row;
	va_list args;
	int found;

	va_start(args, types);
	found = start(sql, &row, fault, text, types, args);
	va_end(args);

	*value = 0;
	if (found <= 0)
		return found;
	*value = sql_number(&row, 0);
	sql_stop(&row);
	return 0;
}

int sql_end(struct sql *sql, int err, struct fault *fault)
{
	return sql->driver->end(sql, err, fault);
}

int sql_next(struct sql_row *row, struct fault *fault)
{
	return row->sql->driver->next(row, fault);
}

void sql_stop(struct sql_row *row)
{
	row->sql->driver->stop(row);
}

uint64_t sql_number(const struct sql_row *row, int column)
{
	return row->sql->driver->number(row, column);
}

bool sql_is_null(const struct sql_row *row, int column)
{
	size_t len;

	return !row->sql->driver->bytes(row, column, &len);
}

size_t sql_bytes(const struct sql_row *row, int column, void *to, size_t room)
{
	size_t len;
	const void *bytes = row->sql->driver->bytes(row, column, &len);

	if (!bytes || len > room)
		return 0;
	memcpy(to, bytes, len);
	return len;
}

void sql_text(const struct sql_row *row, int column, char *to, size_t size)
{
	to[sql_bytes(row, column, to, size - 1)] = '\0';
}
