/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An SQLite connection whose failures come out in the operator's words.
 *
 * A statement is a string constant, prepared once. @types has a letter for each
 * parameter: 'i' takes a uint64_t, 't' a string, 'b' a pointer and a size_t.
 */
#ifndef _KIMAP_STORE_SQL_H
#define _KIMAP_STORE_SQL_H

#include <sqlite3.h>
#include <stddef.h>
#include <stdint.h>

#include "common/fault.h"

struct sql {
	sqlite3 *db;
	char *path;
	struct {
		const char *text;
		sqlite3_stmt *statement;
	} prepared[48];
};

int sql_open(struct sql *sql, const char *path, struct fault *fault);
void sql_close(struct sql *sql);

/* Runs any number of statements that have no parameters. */
int sql_script(struct sql *sql, const char *script, struct fault *fault);

/* Returns the number of rows changed. */
int sql_run(struct sql *sql, struct fault *fault, const char *text,
	    const char *types, ...);

/* These return 1 at a row, or 0 past the last. To stop early, reset @row. */
int sql_first(struct sql *sql, sqlite3_stmt **row, struct fault *fault,
	      const char *text, const char *types, ...);
int sql_next(struct sql *sql, sqlite3_stmt *row, struct fault *fault);

/* The value of a query for one number; 0 if it has no row or gives NULL. */
int sql_number(struct sql *sql, const char *text, uint64_t *value,
	       struct fault *fault);

/* Copies a column, and returns its length; 0 if it is longer than @room. */
size_t sql_bytes(sqlite3_stmt *row, int column, void *to, size_t room);

#endif /* _KIMAP_STORE_SQL_H */
