/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A connection to either database, whose failures come out in the operator's words.
 *
 * A statement is a string constant, prepared once, with ? or ?N for a parameter.
 * @types has a letter for each: 'i' takes a uint64_t, 't' a string, 'b' a pointer
 * and a size_t.
 */
#ifndef _KIMAP_STORE_SQL_H
#define _KIMAP_STORE_SQL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/fault.h"
#include "common/macros.h"

#define SQL_PARAMETERS_MAX	10
#define SQL_STATEMENTS_MAX	96

/* Long lists are fetched in pages, so that memory stays flat. */
#define PAGE_ROWS		1024
#define LIMIT_PAGE		" LIMIT " STRINGIFY(PAGE_ROWS)

/* A driver embeds it in its own structure. */
struct sql {
	const struct sql_driver *driver;
	char *name;		/* a path or a URL */
	int changed;		/* how many rows the last statement did */
	bool patient;		/* until the transaction ends, a statement may take long */
	const char *prepared[SQL_STATEMENTS_MAX];
};

struct sql_row {
	struct sql *sql;
	void *result;		/* the driver's */
	int index;
};

/* A walk through a long list. It starts out as zeros. */
struct sql_walk {
	struct sql_row row;
	uint64_t rows;		/* so far */
	int result;		/* anything but 0 ends the walk; the caller may set it */
};

/* A call of a statement. */
struct sql_call {
	const char *text;
	const char *types;
	struct {
		uint64_t number;
		const void *bytes;
		size_t len;
	} values[SQL_PARAMETERS_MAX];
};

struct sql_driver {
	int (*script)(struct sql *sql, const char *script, struct fault *fault);
	/* Without @row, the driver may answer before the database has. */
	int (*start)(struct sql *sql, const struct sql_call *call, struct sql_row *row,
		     struct fault *fault);
	int (*next)(struct sql_row *row, struct fault *fault);
	void (*stop)(struct sql_row *row);
	uint64_t (*number)(const struct sql_row *row, int column);
	/* Returns NULL for NULL. */
	const void *(*bytes)(const struct sql_row *row, int column, size_t *len);
	int (*end)(struct sql *sql, int err, struct fault *fault);
};

/* For a driver: the place of @text in @prepared, or the first free one. */
int sql_slot(const struct sql *sql, const char *text, struct fault *fault);

/* Words a failure that any database can have. Some codes need no @detail. */
int sql_fail(const struct sql *sql, int code, const char *detail, struct fault *fault);

/* Runs any number of statements that have no parameters. */
int sql_script(struct sql *sql, const char *script, struct fault *fault);

/* For a statement that gives no rows. */
#define sql_do(sql, ...) sql_first(sql, &(struct sql_row){ }, __VA_ARGS__)

/* The same inside a transaction, but a failure may be reported by a later call. */
#define sql_post(sql, ...) sql_first(sql, NULL, __VA_ARGS__)

/* Commits if @err is 0, and otherwise rolls back and returns @err. */
int sql_end(struct sql *sql, int err, struct fault *fault);

/* These return 1 at a row, or 0 past the last. To end early, stop @row. */
int sql_first(struct sql *sql, struct sql_row *row, struct fault *fault,
	      const char *text, const char *types, ...);
int sql_next(struct sql_row *row, struct fault *fault);
void sql_stop(struct sql_row *row);

/*
 * Returns true at each row. The statement gives at most PAGE_ROWS, and is run again
 * after a full page, so the arguments must select what follows the last row.
 */
bool sql_walk(struct sql *sql, struct sql_walk *walk, struct fault *fault,
	      const char *text, const char *types, ...);

/* The value of a query for one number; 0 if it has no row or gives NULL. */
int sql_value(struct sql *sql, uint64_t *value, struct fault *fault,
	      const char *text, const char *types, ...);

uint64_t sql_number(const struct sql_row *row, int column);
bool sql_is_null(const struct sql_row *row, int column);

/* Copies a column, and returns its length; 0 if it is longer than @room. */
size_t sql_bytes(const struct sql_row *row, int column, void *to, size_t room);
void sql_text(const struct sql_row *row, int column, char *to, size_t size);

#endif /* _KIMAP_STORE_SQL_H */
