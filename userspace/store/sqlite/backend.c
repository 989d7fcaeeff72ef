// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <stdlib.h>

#include "common/file.h"
#include "sqlite.h"

static void sqlite_close(struct store *store)
{
	struct sqlite_store *self = sqlite_store(store);

	sqlite_disconnect(&self->mirror);
	sqlite_disconnect(&self->own);
	free(self);
}

static int check_current(struct store *store, struct fault *fault)
{
	return sqlite_check_in_place(&sqlite_store(store)->own, fault);
}

static const struct backend backend = {
	.close = sqlite_close,
	.check_current = check_current,
	.begin = sqlite_begin,
	.end = sqlite_end,
	.changes = sqlite_changes,
	.stage = "PRAGMA temp_store = FILE;"
		 "DROP TABLE IF EXISTS temp.staged;"
		 "CREATE TEMP TABLE staged (line INTEGER PRIMARY KEY, place INTEGER, id INTEGER,\n"
		 "label TEXT, period INTEGER, revision BLOB, sealed BLOB, print BLOB);"
		 "BEGIN",
	.index_staged = "CREATE INDEX temp.staged_by_print ON staged (print, id);"
			"CREATE INDEX temp.staged_by_label ON staged (label);",
	.check_mirror = sqlite_check_mirror,
	.check_file = sqlite_check_file,
	.start_pulse = sqlite_start_pulse,
};

int sqlite_open(struct store **store, const char *path, const struct store_site *site,
		struct fault *fault)
{
	struct sqlite_store *self = calloc(1, sizeof(*self));
	int err;

	if (!self)
		return fail(fault, ENOMEM, "out of memory");
	self->store.backend = &backend;
	self->store.sql = &self->own.sql;

	err = (site && !file_exists(path) ? schema_create(path, site, fault) : 0) ?:
	      schema_open(&self->own, path, fault) ?:
	      site_read(&self->own.sql, &self->store.site, fault);
	if (err) {
		sqlite_close(&self->store);
		return err;
	}
	*store = &self->store;
	return 0;
}
