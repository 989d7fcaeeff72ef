// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/macros.h"
#include "sql.h"

/* Long enough for another program to add a large import. */
#define BUSY_TIMEOUT_MS 30000

int sql_damaged(const struct sql *sql, const char *detail, struct fault *fault)
{
	return fail(fault, EUCLEAN, "the store %s is damaged: %s; see 'kimapctl restore --help'",
		    sql->path, detail);
}

static int explain(struct sql *sql, int status, struct fault *fault)
{
	const int cause = sqlite3_system_errno(sql->db);
	const char *detail = sqlite3_errmsg(sql->db);

	if ((status & 0xff) == SQLITE_IOERR && (cause == ENOSPC || cause == EDQUOT))
		status = SQLITE_FULL;

	switch (status & 0xff) {
	case SQLITE_FULL:
		return fail(fault, ENOSPC,
			    "cannot write the store %s: the disk is full; free some space",
			    sql->path);
	case SQLITE_BUSY:
		return fail(fault, EBUSY,
			    "the store %s is locked by another program; try again when it is done",
			    sql->path);
	case SQLITE_CORRUPT:
	case SQLITE_NOTADB:
		return sql_damaged(sql, detail, fault);
	case SQLITE_NOMEM:
		return fail(fault, ENOMEM, "out of memory");
	case SQLITE_IOERR:
	case SQLITE_CANTOPEN:
		if (cause)
			return fail(fault, EIO, "cannot use the store %s: %s (%s)",
				    sql->path, detail, strerror(cause));
		break;
	}
	return fail(fault, EIO, "cannot use the store %s: %s", sql->path, detail);
}

int sql_create(const char *path, struct fault *fault)
{
	const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);

	if (fd < 0)
		return fail_errno(fault, "cannot create the store %s", path);
	close(fd);
	return 0;
}

int sql_open(struct sql *sql, const char *path, struct fault *fault)
{
	int status, err;

	*sql = (struct sql){ .path = strdup(path) };
	if (!sql->path)
		return fail(fault, ENOMEM, "out of memory");

	status = sqlite3_open_v2(path, &sql->db, SQLITE_OPEN_READWRITE, NULL);
	if (status != SQLITE_OK) {
		err = explain(sql, status, fault);
		sql_close(sql);
		return err;
	}

	sqlite3_busy_timeout(sql->db, BUSY_TIMEOUT_MS);
	return 0;
}

/* A group may write the store but not its folder, so it cannot make a new WAL. */
static void keep_shared_wal(struct sql *sql)
{
	struct stat status;
	int keep = 1;

	if (sql->db && !stat(sql->path, &status) && status.st_mode & 0020)
		sqlite3_file_control(sql->db, "main", SQLITE_FCNTL_PERSIST_WAL, &keep);
}

void sql_close(struct sql *sql)
{
	keep_shared_wal(sql);
	for (size_t i = 0; i < ARRAY_SIZE(sql->prepared); i++)
		sqlite3_finalize(sql->prepared[i].statement);
	sqlite3_close(sql->db);
	free(sql->path);
	*sql = (struct sql){ };
}

int sql_check_in_place(struct sql *sql, struct fault *fault)
{
	int moved = 0;

	sqlite3_file_control(sql->db, "main", SQLITE_FCNTL_HAS_MOVED, &moved);
	if (!moved)
		return 0;
	return fail(fault, ENXIO, "the store %s was removed or replaced while in use", sql->path);
}

int sql_script(struct sql *sql, const char *script, struct fault *fault)
{
	const int status = sqlite3_exec(sql->db, script, NULL, NULL, NULL);

	return status == SQLITE_OK ? 0 : explain(sql, status, fault);
}

static int prepare(struct sql *sql, const char *text, sqlite3_stmt **statement,
		   struct fault *fault)
{
	size_t i = 0;
	int status;

	while (sql->prepared[i].text && sql->prepared[i].text != text)
		if (++i == ARRAY_SIZE(sql->prepared))
			return fail(fault, ENOMEM, "too many prepared statements");

	if (!sql->prepared[i].text) {
		status = sqlite3_prepare_v2(sql->db, text, -1,
					    &sql->prepared[i].statement, NULL);
		if (status != SQLITE_OK)
			return explain(sql, status, fault);
		sql->prepared[i].text = text;
	}
	*statement = sql->prepared[i].statement;
	return 0;
}

static int bind_one(sqlite3_stmt *statement, int index, char type, va_list *args)
{
	const void *bytes;

	if (type == 'i')
		return sqlite3_bind_int64(statement, index, va_arg(*args, uint64_t));
	if (type == 't')
		return sqlite3_bind_text(statement, index, va_arg(*args, const char *),
					 -1, SQLITE_TRANSIENT);
	bytes = va_arg(*args, const void *);
	return sqlite3_bind_blob(statement, index, bytes, va_arg(*args, size_t),
				 SQLITE_TRANSIENT);
}

static int start(struct sql *sql, sqlite3_stmt **row, struct fault *fault,
		 const char *text, const char *types, va_list *args)
{
	int status, err;

	err = prepare(sql, text, row, fault);
	if (err)
		return err;

	for (int i = 0; types[i]; i++) {
		status = bind_one(*row, i + 1, types[i], args);
		if (status != SQLITE_OK)
			return explain(sql, status, fault);
	}
	return sql_next(sql, *row, fault);
}

int sql_next(struct sql *sql, sqlite3_stmt *row, struct fault *fault)
{
	const int status = sqlite3_step(row);
	int err;

	if (status == SQLITE_ROW)
		return 1;

	err = status == SQLITE_DONE ? 0 : explain(sql, status, fault);
	sqlite3_reset(row);
	return err;
}

int sql_first(struct sql *sql, sqlite3_stmt **row, struct fault *fault,
	      const char *text, const char *types, ...)
{
	va_list args;
	int found;

	va_start(args, types);
	found = start(sql, row, fault, text, types, &args);
	va_end(args);
	return found;
}

int sql_run(struct sql *sql, struct fault *fault, const char *text,
	    const char *types, ...)
{
	sqlite3_stmt *statement;
	va_list args;
	int err;

	va_start(args, types);
	err = start(sql, &statement, fault, text, types, &args);
	va_end(args);
	return err < 0 ? err : sqlite3_changes(sql->db);
}

int sql_do(struct sql *sql, struct fault *fault, const char *text,
	   const char *types, ...)
{
	sqlite3_stmt *statement;
	va_list args;
	int err;

	va_start(args, types);
	err = start(sql, &statement, fault, text, types, &args);
	va_end(args);
	return err;
}

int sql_end(struct sql *sql, int err, struct fault *fault)
{
	struct fault ignored;

	if (!err)
		err = sql_do(sql, fault, "COMMIT", "");

	/* After some errors SQLite has rolled back already. */
	if (!sqlite3_get_autocommit(sql->db))
		sql_script(sql, "ROLLBACK", &ignored);
	return err;
}

static int run_with_row(struct sql *sql, const char *text, sqlite3_stmt *row,
			struct fault *fault)
{
	sqlite3_stmt *statement;
	int status, err;

	err = prepare(sql, text, &statement, fault);
	if (err)
		return err;

	for (int i = 0; i < sqlite3_column_count(row); i++) {
		status = sqlite3_bind_value(statement, i + 1, sqlite3_column_value(row, i));
		if (status != SQLITE_OK)
			return explain(sql, status, fault);
	}
	return sql_next(sql, statement, fault);
}

int sql_copy(struct sql *from, const char *select, uint64_t argument,
	     struct sql *to, const char *statement, struct fault *fault)
{
	sqlite3_stmt *row;
	int found, err;

	found = sql_first(from, &row, fault, select, "i", argument);
	for (; found > 0; found = sql_next(from, row, fault)) {
		err = run_with_row(to, statement, row, fault);
		if (err) {
			sqlite3_reset(row);
			return err;
		}
	}
	return found;
}

int sql_number(struct sql *sql, const char *text, uint64_t *value,
	       struct fault *fault)
{
	sqlite3_stmt *row;
	const int found = sql_first(sql, &row, fault, text, "");

	*value = 0;
	if (found <= 0)
		return found;

	*value = sqlite3_column_int64(row, 0);
	sqlite3_reset(row);
	return 0;
}

size_t sql_bytes(sqlite3_stmt *row, int column, void *to, size_t room)
{
	const void *bytes = sqlite3_column_blob(row, column);
	const size_t len = sqlite3_column_bytes(row, column);

	if (!bytes || len > room)
		return 0;
	memcpy(to, bytes, len);
	return len;
}

void sql_text(sqlite3_stmt *row, int column, char *to, size_t size)
{
	to[sql_bytes(row, column, to, size - 1)] = '\0';
}
