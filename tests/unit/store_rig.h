/* SPDX-License-Identifier: GPL-2.0 */
/* A new store for each test: in SQLite, or in the database at $KIMAP_TEST_URL. */
#ifndef _KIMAP_TESTS_STORE_RIG_H
#define _KIMAP_TESTS_STORE_RIG_H

#include <errno.h>
#include <libpq-fe.h>

#include "common/clock.h"
#include "kselftest_harness.h"
#include "lib/leaks.h"
#include "lib/passed.h"
#include "store/copy.h"

#define HOUR_MS	(60 * 60 * 1000LL)
#define LINES	(1 << STORE_OUTLET_LINES)
#define MQTT	(1 << STORE_OUTLET_MQTT)
#define NO_LIMIT UINT32_MAX

static struct fault fault;

/* A record whose bytes follow from its id and @version. */
static inline struct store_record record_of(uint64_t id, const char *label, uint8_t version)
{
	struct store_record record = { .id = id, .period = version, .sealed_len = 94 };

	snprintf(record.label, sizeof(record.label), "%s", label);
	memset(record.revision, version, sizeof(record.revision));
	memset(record.sealed, id + version, record.sealed_len);
	return record;
}

static inline const uint8_t *print_of(uint64_t key)
{
	static uint8_t print[KIMAP_KEY_PRINT_LEN];

	memcpy(print, &key, sizeof(key));
	return print;
}

static inline int add(struct store *store, uint64_t id, const char *label, uint64_t limit)
{
	const struct store_record record = record_of(id, label, 1);

	return store_begin(store, &fault) ?:
	       store_end(store, store_add(store, &record, print_of(id), limit, &fault), &fault);
}

static inline int swap(struct store *store, uint64_t id, uint8_t from, uint8_t to,
		       enum store_state state)
{
	struct store_record record = record_of(id, "", to);

	record.state = state;
	return store_begin(store, &fault) ?:
	       store_end(store, store_swap(store, &record, record_of(id, "", from).revision,
					   &fault), &fault);
}

static inline int add_digit(const struct store_record *record, void *ids)
{
	*(long *)ids = *(long *)ids * 10 + record->id;
	return 0;
}

/* These give the ids that were visited as the digits of a number. */
static inline long changes(struct store *store, struct store_cursor *cursor)
{
	long ids = 0;

	return store_changes(store, cursor, add_digit, &ids, &fault) ?: ids;
}

static inline long list(struct store *store)
{
	long ids = 0;

	return store_list(store, add_digit, &ids, &fault) ?: ids;
}

/* The period tells the events apart. */
static inline int note(struct store *store, int period, const char *label, int hours_ago,
		       unsigned int outlets)
{
	struct store_event event = {
		.id = { period }, .time_ms = wall_clock_ms() - hours_ago * HOUR_MS,
		.reader = "door", .result = "authenticated", .period = period,
	};

	strcpy(event.label, label);
	return store_events_add(store, &event, 1, outlets, &fault);
}

static inline int add_period(const struct store_event *event, void *periods)
{
	*(long *)periods = *(long *)periods * 10 + event->period;
	return 0;
}

/* These give the periods of the events as the digits of a number. */
static inline long history(struct store *store, struct store_query query)
{
	long periods = 0;

	return store_history(store, &query, add_period, &periods, &fault) ?: periods;
}

static inline long outbox(struct store *store, enum store_outlet outlet)
{
	struct store_event events[9];
	const int count = store_outbox(store, outlet, events, ARRAY_SIZE(events), &fault);
	long periods = 0;

	for (int i = 0; i < count; i++)
		add_period(&events[i], &periods);
	return count < 0 ? count : periods;
}

static inline bool run_in(PGconn *conn, const char *sql)
{
	PGresult *result = PQexec(conn, sql);
	const bool good = PQresultStatus(result) != PGRES_FATAL_ERROR;

	PQclear(result);
	return good;
}

static inline bool run_at(const char *url, const char *sql)
{
	PGconn *conn = PQconnectdb(url);
	const bool good = run_in(conn, sql);

	PQfinish(conn);
	return good;
}

FIXTURE(store) {
	char folder[32], path[512];
	struct store *a, *b;	/* two programs */
};

FIXTURE_SETUP(store)
{
	const char *url = getenv("KIMAP_TEST_URL");

	strcpy(self->folder, "/tmp/kimap-store.XXXXXX");
	ASSERT_NE(NULL, mkdtemp(self->folder));
	sprintf(self->path, "%s/live.db", self->folder);
	if (url) {
		ASSERT_TRUE(run_at(url, "SET client_min_messages = error;"
					"DROP SCHEMA IF EXISTS kimap CASCADE"));
		strcpy(self->path, url);
	}
	ASSERT_EQ(0, store_create(self->path, "paper128", &fault))
		TH_LOG("%s", fault.text);
	ASSERT_EQ(0, store_open(&self->a, self->path, &fault));
	ASSERT_EQ(0, store_open(&self->b, self->path, &fault));
}

FIXTURE_TEARDOWN(store)
{
	if (!has_passed(_metadata))
		TH_LOG("the last fault: %s", fault.text);
	store_close(self->a);
	store_close(self->b);
	unlink(self->path);
	EXPECT_EQ(0, rmdir(self->folder));
	EXPECT_FALSE(has_leaks());
}

#endif /* _KIMAP_TESTS_STORE_RIG_H */
