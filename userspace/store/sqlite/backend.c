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

static int check_in_place(struct store *store, struct fault *fault)
{
	return sqlite_check_in_place(&sqlite_store(store)->own, fault);
}

static int sqlite_open(struct store **store, const char *path, const struct store_site *site,
		       struct fault *fault)
{
	struct sqlite_store *self = calloc(1, sizeof(*self));
	int err;

	if (!self)
		return fail(fault, ENOMEM, "out of memory");
	self->store.backend = &sqlite_backend;
	self->store.sql = &self->own.sql;

	err = (site && !file_exists(path) ? schema_create(path, site, fault) : 0) ?:
	      schema_open(&self->own, path, fault) ?: site_read(&self->store, fault);
	if (err) {
		sqlite_close(&self->store);
		return err;
	}
	*store = &self->store;
	return 0;
}

const struct backend sqlite_backend = {
	.open = sqlite_open,
	.close = sqlite_close,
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
	.check_in_place = check_in_place,
	.check_mirror = sqlite_check_mirror,
	.check_file = sqlite_check_file,
	.set_pulse = sqlite_set_pulse,
};
