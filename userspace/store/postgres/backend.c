// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "postgres.h"

static void postgres_close(struct store *store)
{
	struct postgres *pg = postgres_of(store);

	pq.finish(pg->conn);
	free(pg->sql.name);
	free(pg);
}

static int postgres_open(struct store **store, const char *url, const struct store_site *site,
			 struct fault *fault)
{
	struct postgres *pg;
	int err;

	err = libpq_load(fault) ?: connection_check_url(url, fault);
	if (err)
		return err;

	pg = calloc(1, sizeof(*pg));
	if (!pg)
		return fail(fault, ENOMEM, "out of memory");
	pg->store.backend = &postgres_backend;
	pg->store.sql = &pg->sql;
	pg->sql = (struct sql){ .driver = &postgres_driver, .name = strdup(url) };

	err = pg->sql.name ? schema_prepare(pg, site, fault) : fail(fault, ENOMEM, "out of memory");
	if (err) {
		postgres_close(&pg->store);
		return err;
	}
	*store = &pg->store;
	return 0;
}

const struct backend postgres_backend = {
	.schemes = (const char *const []){ "postgresql://", "postgres://", NULL },
	.open = postgres_open,
	.close = postgres_close,
	.begin = postgres_begin,
	.end = postgres_end,
	.changes = postgres_changes,
	.stage = "DROP TABLE IF EXISTS pg_temp.staged;"
		 "BEGIN;"
		 "CREATE TEMP TABLE staged (line bigint, place bigint, id bigint,\n"
		 "label text COLLATE \"C\", period bigint, revision bytea, sealed bytea,\n"
		 "print bytea)",
	.index_staged = "ANALYZE staged",
	.hold = "SELECT " RECORD_COLUMNS " FROM records WHERE id = ? FOR UPDATE",
	.advance = postgres_advance,
	.wait = postgres_wait,
	.check_settings = postgres_check_settings,
	.fence = postgres_fence,
};
