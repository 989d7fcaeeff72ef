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
	} prepared[96];
};

/* Makes an empty file, for its owner alone. */
int sql_create(const char *path, struct fault *fault);
int sql_open(struct sql *sql, const char *path, struct fault *fault);
void sql_close(struct sql *sql);

/* Fails if the path no longer names the open file, whose writes would be lost. */
int sql_check_in_place(struct sql *sql, struct fault *fault);
int sql_damaged(const struct sql *sql, const char *detail, struct fault *fault);

/* Runs any number of statements that have no parameters. */
int sql_script(struct sql *sql, const char *script, struct fault *fault);

/* Returns the number of rows changed. */
int sql_run(struct sql *sql, struct fault *fault, const char *text,
	    const char *types, ...);

/* The same, but returns 0. */
int sql_do(struct sql *sql, struct fault *fault, const char *text,
	   const char *types, ...);

/* Commits if @err is 0, and otherwise rolls back and returns @err. */
int sql_end(struct sql *sql, int err, struct fault *fault);

/* Runs @statement in @to with each row that @select gives for @argument. */
int sql_copy(struct sql *from, const char *select, uint64_t argument,
	     struct sql *to, const char *statement, struct fault *fault);

/* These return 1 at a row, or 0 past the last. To stop early, reset @row. */
int sql_first(struct sql *sql, sqlite3_stmt **row, struct fault *fault,
	      const char *text, const char *types, ...);
int sql_next(struct sql *sql, sqlite3_stmt *row, struct fault *fault);

/* The value of a query for one number; 0 if it has no row or gives NULL. */
int sql_number(struct sql *sql, const char *text, uint64_t *value,
	       struct fault *fault);

/* Copies a column, and returns its length; 0 if it is longer than @room. */
size_t sql_bytes(sqlite3_stmt *row, int column, void *to, size_t room);
void sql_text(sqlite3_stmt *row, int column, char *to, size_t size);

#endif /* _KIMAP_STORE_SQL_H */
