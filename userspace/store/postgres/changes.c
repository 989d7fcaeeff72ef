// SPDX-License-Identifier: GPL-2.0
/*
 * A record is stamped with the id of the transaction that changed it. Those do not
 * commit in the order of their ids, so a cursor is a bound and the ids below it
 * that were still running.
 *
 * The bound is one past a stamp that was seen, never the server's next id: ids
 * that no commit has made durable are given out again after a crash.
 */

#include <endian.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "common/clock.h"
#include "postgres.h"

#define RUNNING_MAX 26

/* Few tags get from one door to another so quickly, and those take a second try. */
#define FRESH_MS 100

/* What a cursor's bytes are. The kernel may keep them across an upgrade. */
struct place {
	struct epoch epoch;
	uint64_t bound_be;
	uint32_t running_be[RUNNING_MAX];	/* how far below the bound; then zeros */
};

_Static_assert(sizeof(struct place) == KIMAP_CURSOR_MAX, "a place fills a cursor");

/* pg_snapshot, as the server sends it: the running ids are in rising order. */
struct snapshot {
	uint32_t count_be;
	uint32_t bounds[4];
	uint32_t running_be[RUNNING_MAX + 1][2];
};

#define CHANGED_WHERE \
	"SELECT " RECORD_COLUMNS ", changed, (SELECT pg_current_snapshot()) FROM records WHERE "
#define CHANGED \
	CHANGED_WHERE "changed = ANY (?2::bigint[]) UNION ALL\n" CHANGED_WHERE "changed >= ?1"

struct walk {
	store_visitor *visit;
	void *arg;
	uint64_t bound;
	char running[2 + 21 * RUNNING_MAX + 1];
	struct snapshot snapshot;
	size_t rows;
};

static void begin_walk(struct walk *walk, const struct place *place)
{
	char *end = stpcpy(walk->running, "{");

	walk->bound = be64toh(place->bound_be);
	for (size_t i = 0; i < RUNNING_MAX && place->running_be[i]; i++)
		end += sprintf(end, "%s%" PRIu64, i ? "," : "",
			       walk->bound - be32toh(place->running_be[i]));
	strcpy(end, "}");
}

static uint64_t running_id(const struct snapshot *snapshot, size_t i)
{
	return (uint64_t)be32toh(snapshot->running_be[i][0]) << 32 |
	       be32toh(snapshot->running_be[i][1]);
}

/* If too many are running, the bound drops, and some changes come twice. */
static void end_walk(const struct walk *walk, struct place *place)
{
	const struct snapshot *snapshot = &walk->snapshot;
	const size_t count = be32toh(snapshot->count_be);
	uint64_t bound = walk->bound;

	if (count > RUNNING_MAX && running_id(snapshot, RUNNING_MAX) < bound)
		bound = running_id(snapshot, RUNNING_MAX);

	place->bound_be = htobe64(bound);
	for (size_t i = 0; i < RUNNING_MAX; i++)
		place->running_be[i] = i < count && running_id(snapshot, i) < bound ?
				       htobe32(bound - running_id(snapshot, i)) : 0;
}

static int visit_row(struct walk *walk, const struct sql_row *row)
{
	struct store_record record;
	const void *snapshot;
	size_t len;

	if (!walk->rows++) {
		snapshot = postgres_driver.bytes(row, 7, &len);
		memcpy(&walk->snapshot, snapshot,
		       len < sizeof(walk->snapshot) ? len : sizeof(walk->snapshot));
	}
	if (sql_number(row, 6) >= walk->bound)
		walk->bound = sql_number(row, 6) + 1;
	record_read(row, &record);
	return walk->visit(&record, walk->arg);
}

static int walk_many(struct postgres *pg, struct walk *walk, struct fault *fault)
{
	struct sql_walk pages = { };
	int err;

	err = sql_script(&pg->sql, "BEGIN", fault) ?:
	      sql_do(&pg->sql, fault, "DECLARE many NO SCROLL CURSOR FOR " CHANGED,
		     "it", walk->bound, walk->running);
	while (!err &&
	       sql_walk(&pg->sql, &pages, fault, "FETCH " STRINGIFY(PAGE_ROWS) " FROM many", ""))
		pages.result = visit_row(walk, &pages.row);
	return sql_end(&pg->sql, err ?: pages.result, fault);
}

static int walk_from(struct postgres *pg, struct place *place, struct walk *walk,
		     struct fault *fault)
{
	struct sql_walk page = { };

	/* After a failover, ids that the old primary gave out may come again. */
	if (memcmp(&place->epoch, &pg->epoch, sizeof(pg->epoch)))
		*place = (struct place){ .epoch = pg->epoch };
	begin_walk(walk, place);

	while (sql_walk(&pg->sql, &page, fault, CHANGED LIMIT_PAGE,
			"it", walk->bound, walk->running)) {
		/* More than a page has to come from one snapshot. */
		if (!walk->rows && pg->sql.changed == PAGE_ROWS) {
			sql_stop(&page.row);
			return walk_many(pg, walk, fault);
		}
		page.result = visit_row(walk, &page.row);
	}
	return page.result;
}

/* A snapshot of the server's disk that is put back has the epoch, but older ids. */
static int check_place(struct postgres *pg, const struct place *place, struct fault *fault)
{
	uint64_t foreign = memcmp(&place->epoch, &pg->epoch, offsetof(struct epoch, timeline));
	int err = 0;

	if (!foreign && !pg->cursor_checked &&
	    !memcmp(&place->epoch, &pg->epoch, sizeof(pg->epoch)))
		err = sql_value(&pg->sql, &foreign, fault,
				"SELECT ? > pg_snapshot_xmax(pg_current_snapshot())::text::bigint",
				"i", be64toh(place->bound_be));
	pg->cursor_checked = !err && !foreign;
	return foreign ? sql_fail(&pg->sql, ESTALE, NULL, fault) : err;
}

int postgres_changes(struct store *store, struct store_cursor *cursor,
		     store_visitor *visit, void *arg, struct fault *fault)
{
	struct walk walk = { .visit = visit, .arg = arg };
	struct postgres *pg = postgres_of(store);
	struct place place = { };
	int err;

	err = connection_ensure(pg, fault);
	pg->news = false;
	if (err)
		return err;

	/* The epoch is this connection's, so the query must not go to another. */
	pg->bound_to_conn = true;
	if (cursor->len == sizeof(place)) {
		memcpy(&place, cursor->bytes, sizeof(place));
		err = check_place(pg, &place, fault);
	}
	err = err ?: walk_from(pg, &place, &walk, fault);
	pg->bound_to_conn = false;
	if (err)
		return err;

	if (walk.rows)
		end_walk(&walk, &place);
	memcpy(cursor->bytes, &place, sizeof(place));
	cursor->len = sizeof(place);
	store->fresh_until = clock_ms() + FRESH_MS;
	return 0;
}

/* What came before the LISTEN went unheard, so that counts as news. */
int postgres_wait(struct store *store, int ms, struct fault *fault)
{
	struct postgres *pg = postgres_of(store);
	struct pollfd poller = { .events = POLLIN };
	int err;

	err = connection_ensure(pg, fault);
	if (!err && !pg->listening) {
		err = sql_script(&pg->sql, "LISTEN " CHANNEL, fault);
		pg->listening = !err;
		pg->news = true;
	}
	if (err) {
		pause_ms(ms);
		return err;
	}

	poller.fd = pq.socket(pg->conn);
	if (!pg->news && ms && poll(&poller, 1, ms) > 0)
		err = connection_ensure(pg, fault);
	return err ?: pg->news;
}
