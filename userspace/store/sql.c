// SPDX-License-Identifier: GPL-2.0

#include <stdarg.h>
#include <string.h>

#include "sql.h"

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

int sql_do(struct sql *sql, struct fault *fault, const char *text,
	   const char *types, ...)
{
	struct sql_row row;
	va_list args;
	int err;

	va_start(args, types);
	err = start(sql, &row, fault, text, types, args);
	va_end(args);
	return err;
}

int sql_post(struct sql *sql, struct fault *fault, const char *text,
	     const char *types, ...)
{
	va_list args;
	int err;

	va_start(args, types);
	err = start(sql, NULL, fault, text, types, args);
	va_end(args);
	return err;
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
