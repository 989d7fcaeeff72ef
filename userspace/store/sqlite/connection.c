// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sqlite.h"

/* Long enough for another program to add a large import. */
#define BUSY_TIMEOUT_MS 30000
#define BRIEF_TIMEOUT_MS 1000
/* Of SQLite's virtual machine: some hundred rows. */
#define PULSE_STEPS 2000

static struct sqlite *sqlite_of(struct sql *sql)
{
	return container_of(sql, struct sqlite, sql);
}

int sqlite_damaged(const struct sql *sql, const char *detail, struct fault *fault)
{
	return fail(fault, EUCLEAN, "the store %s is damaged: %s; see 'kimapctl restore --help'",
		    sql->name, detail);
}

static int explain(struct sql *sql, int status, struct fault *fault)
{
	const int cause = sqlite3_system_errno(sqlite_of(sql)->db);
	const char *detail = sqlite3_errmsg(sqlite_of(sql)->db);

	if ((status & 0xff) == SQLITE_IOERR && (cause == ENOSPC || cause == EDQUOT))
		status = SQLITE_FULL;

	switch (status & 0xff) {
	case SQLITE_FULL:
		return sql_fail(sql, ENOSPC, detail, fault);
	case SQLITE_BUSY:
		return sql_fail(sql, EBUSY, detail, fault);
	case SQLITE_CORRUPT:
	case SQLITE_NOTADB:
		return sqlite_damaged(sql, detail, fault);
	case SQLITE_NOMEM:
		return fail(fault, ENOMEM, "out of memory");
	case SQLITE_IOERR:
	case SQLITE_CANTOPEN:
		if (cause)
			return fail(fault, EIO, "cannot use the store %s: %s (%s)",
				    sql->name, detail, strerror(cause));
		break;
	}
	return sql_fail(sql, EIO, detail, fault);
}

int sqlite_create(const char *path, struct fault *fault)
{
	const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);

	if (fd < 0)
		return fail_errno(fault, "cannot create the store %s", path);
	close(fd);
	return 0;
}

static int script(struct sql *sql, const char *text, struct fault *fault)
{
	const int status = sqlite3_exec(sqlite_of(sql)->db, text, NULL, NULL, NULL);

	return status == SQLITE_OK ? 0 : explain(sql, status, fault);
}

static int prepare(struct sql_row *row, const char *text, struct fault *fault)
{
	struct sqlite *lite = sqlite_of(row->sql);
	const int slot = sql_slot(row->sql, text, fault);
	int status;

	if (slot < 0)
		return slot;
	if (!lite->sql.prepared[slot]) {
		status = sqlite3_prepare_v2(lite->db, text, -1, &lite->statements[slot], NULL);
		if (status != SQLITE_OK)
			return explain(row->sql, status, fault);
		lite->sql.prepared[slot] = text;
	}
	row->result = lite->statements[slot];
	return 0;
}

static int bind_one(sqlite3_stmt *statement, const struct sql_call *call, int i)
{
	const void *bytes = call->values[i].bytes;
	const int len = call->values[i].len;

	if (call->types[i] == 'i')
		return sqlite3_bind_int64(statement, i + 1, call->values[i].number);
	if (call->types[i] == 't')
		return sqlite3_bind_text(statement, i + 1, bytes, len, SQLITE_TRANSIENT);
	return sqlite3_bind_blob(statement, i + 1, bytes, len, SQLITE_TRANSIENT);
}

static void stop(struct sql_row *row)
{
	sqlite3_reset(row->result);
}

static int next(struct sql_row *row, struct fault *fault)
{
	const int status = sqlite3_step(row->result);
	int err;

	if (status == SQLITE_ROW)
		return 1;

	err = status == SQLITE_DONE ? 0 : explain(row->sql, status, fault);
	row->sql->changed = sqlite3_changes(sqlite_of(row->sql)->db);
	stop(row);
	return err;
}

static int start(struct sql *sql, const struct sql_call *call, struct sql_row *row,
		 struct fault *fault)
{
	struct sql_row unwanted = { .sql = sql };
	int status, err;

	row = row ?: &unwanted;
	err = prepare(row, call->text, fault);
	if (err)
		return err;

	for (int i = 0; call->types[i]; i++) {
		status = bind_one(row->result, call, i);
		if (status != SQLITE_OK)
			return explain(sql, status, fault);
	}
	return next(row, fault);
}

static uint64_t number(const struct sql_row *row, int column)
{
	return sqlite3_column_int64(row->result, column);
}

static const void *bytes(const struct sql_row *row, int column, size_t *len)
{
	const bool null = sqlite3_column_type(row->result, column) == SQLITE_NULL;
	const void *value = sqlite3_column_blob(row->result, column);

	*len = value ? sqlite3_column_bytes(row->result, column) : 0;
	return null ? NULL : value ?: "";
}

static int end(struct sql *sql, int err, struct fault *fault)
{
	struct fault ignored;

	if (!err)
		err = sql_do(sql, fault, "COMMIT", "");

	/* After some errors SQLite has rolled back already. */
	if (!sqlite3_get_autocommit(sqlite_of(sql)->db))
		script(sql, "ROLLBACK", &ignored);
	return err;
}

static const struct sql_driver driver = {
	.script = script,
	.start = start,
	.next = next,
	.stop = stop,
	.number = number,
	.bytes = bytes,
	.end = end,
};

int sqlite_connect(struct sqlite *lite, const char *path, struct fault *fault)
{
	int status, err;

	*lite = (struct sqlite){ .sql = { .driver = &driver, .name = strdup(path) } };
	if (!lite->sql.name)
		return fail(fault, ENOMEM, "out of memory");

	status = sqlite3_open_v2(path, &lite->db, SQLITE_OPEN_READWRITE, NULL);
	if (status != SQLITE_OK) {
		err = explain(&lite->sql, status, fault);
		sqlite_disconnect(lite);
		return err;
	}

	sqlite3_busy_timeout(lite->db, BUSY_TIMEOUT_MS);
	return 0;
}

int sqlite_begin_soon(struct sqlite *lite, struct fault *fault)
{
	int err;

	sqlite3_busy_timeout(lite->db, BRIEF_TIMEOUT_MS);
	err = sql_do(&lite->sql, fault, "BEGIN IMMEDIATE", "");
	sqlite3_busy_timeout(lite->db, BUSY_TIMEOUT_MS);
	return err;
}

static int on_steps(void *store)
{
	sqlite_store(store)->pulse();
	return 0;
}

void sqlite_set_pulse(struct store *store, void (*pulse)(void))
{
	sqlite_store(store)->pulse = pulse;
	sqlite3_progress_handler(sqlite_store(store)->own.db, PULSE_STEPS, on_steps, store);
}

/* A group may write the store but not its folder, so it cannot make a new WAL. */
static void keep_shared_wal(struct sqlite *lite)
{
	struct stat status;
	int keep = 1;

	if (lite->db && !stat(lite->sql.name, &status) && status.st_mode & 0020)
		sqlite3_file_control(lite->db, "main", SQLITE_FCNTL_PERSIST_WAL, &keep);
}

void sqlite_disconnect(struct sqlite *lite)
{
	keep_shared_wal(lite);
	for (size_t i = 0; i < ARRAY_SIZE(lite->statements); i++)
		sqlite3_finalize(lite->statements[i]);
	sqlite3_close(lite->db);
	free(lite->sql.name);
	*lite = (struct sqlite){ };
}

int sqlite_check_in_place(struct sqlite *lite, struct fault *fault)
{
	int moved = 0;

	sqlite3_file_control(lite->db, "main", SQLITE_FCNTL_HAS_MOVED, &moved);
	if (!moved)
		return 0;
	return fail(fault, ENXIO, "the store %s was removed or replaced while in use",
		    lite->sql.name);
}

static int run_with_row(struct sql *sql, const char *text, sqlite3_stmt *values,
			struct fault *fault)
{
	struct sql_row row = { .sql = sql };
	int status, err;

	err = prepare(&row, text, fault);
	if (err)
		return err;

	for (int i = 0; i < sqlite3_column_count(values); i++) {
		status = sqlite3_bind_value(row.result, i + 1, sqlite3_column_value(values, i));
		if (status != SQLITE_OK)
			return explain(sql, status, fault);
	}
	return next(&row, fault);
}

int sqlite_copy_rows(struct sqlite *from, const char *select, uint64_t argument,
		     struct sqlite *to, const char *statement, struct fault *fault)
{
	struct sql_row row;
	int found, err;

	found = sql_first(&from->sql, &row, fault, select, "i", argument);
	for (; found > 0; found = next(&row, fault)) {
		err = run_with_row(&to->sql, statement, row.result, fault);
		if (err) {
			stop(&row);
			return err;
		}
	}
	return found;
}
