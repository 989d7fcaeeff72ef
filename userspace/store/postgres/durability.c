// SPDX-License-Identifier: GPL-2.0
/* The server's settings that bear on whether a commit lasts. */

#include <errno.h>

#include "postgres.h"

/* A session may set synchronous_commit for itself, so that one is put right. */
static const char question[] =
	"SELECT concat_ws('; ',\n"
	"CASE WHEN mode NOT IN ('on', 'remote_apply') THEN\n"
	"'synchronous_commit is ' || mode || ', so KIMAP turns it on for itself' END,\n"
	"CASE WHEN unsynced THEN 'fsync is off, so no tag is read' END,\n"
	"CASE WHEN current_setting('full_page_writes') = 'off' THEN\n"
	"'full_page_writes is off, so a power cut may damage the store' END,\n"
	"CASE WHEN followed AND NOT waits THEN\n"
	"'no standby is synchronous, so a failover would lock tags out' END,\n"
	"CASE WHEN waits AND NOT followed THEN\n"
	"'commits wait for a standby and none is connected, so no tag is read' END),\n"
	"unsynced OR (waits AND NOT followed), mode,\n"
	"set_config('synchronous_commit',\n"
	"CASE WHEN mode = 'remote_apply' THEN mode ELSE 'on' END, false)\n"
	"FROM (SELECT coalesce(nullif(?, ''), current_setting('synchronous_commit')) AS mode,\n"
	"current_setting('fsync') = 'off' AS unsynced,\n"
	"current_setting('synchronous_standby_names') != '' AS waits,\n"
	"EXISTS (SELECT FROM pg_stat_replication WHERE application_name != 'pg_basebackup')\n"
	"AS followed OFFSET 0) AS t";

int durability_review(struct postgres *pg, struct fault *fault)
{
	struct store_site *site = &pg->store.site;
	struct sql_row row;
	int found;

	found = sql_first(&pg->sql, &row, fault, question, "t", pg->commit_mode);
	if (found <= 0)
		return found;

	sql_text(&row, 0, site->warning, sizeof(site->warning));
	pg->stuck = sql_number(&row, 1);
	sql_text(&row, 2, pg->commit_mode, sizeof(pg->commit_mode));
	sql_stop(&row);
	return 0;
}

int postgres_check_settings(struct store *store, struct fault *fault)
{
	struct postgres *pg = postgres_of(store);
	const int err = connection_ensure(pg, fault) ?: durability_review(pg, fault);

	if (err || !pg->stuck)
		return err;
	return fail(fault, EROFS, "in the database %s, %s", pg->sql.name, store->site.warning);
}
