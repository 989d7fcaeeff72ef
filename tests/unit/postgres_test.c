// SPDX-License-Identifier: GPL-2.0
/* What only a store on PostgreSQL has. store_on_postgres_test.py starts the server. */

#include <signal.h>
#include <sys/socket.h>

#include "store/postgres/postgres.h"
#include "store_rig.h"

#define TOUCH(id) \
	"UPDATE kimap.records SET changed = pg_current_xact_id()::text::bigint WHERE id = " id

static enum { WHOLE, LOSE_REQUEST, LOSE_ANSWER } line;

/* This takes the place of the C library's, for libpq. It breaks at one COMMIT. */
ssize_t send(int fd, const void *bytes, size_t len, int flags)
{
	ssize_t sent = len;

	if (line == WHOLE || !memmem(bytes, len, "COMMIT", strlen("COMMIT")))
		return sendto(fd, bytes, len, flags, NULL, 0);

	shutdown(fd, SHUT_RD);
	if (line == LOSE_ANSWER)
		sent = sendto(fd, bytes, len, flags, NULL, 0);
	line = WHOLE;
	return sent;
}

static bool as_admin(const char *sql)
{
	return run_at(getenv("KIMAP_TEST_ADMIN"), sql);
}

static int enrol(struct store *store, uint64_t id)
{
	const char label[] = { '0' + id, '\0' };

	return add(store, id, label, NO_LIMIT) ?: swap(store, id, 1, 2, STORE_ENROLLED);
}

static int advance(struct store *store, uint64_t id, uint8_t from)
{
	struct store_record record = record_of(id, "", from + 1);

	return postgres_advance(store, &record, record_of(id, "", from).revision, &fault);
}

static uint64_t ask(struct store *store, const char *query)
{
	uint64_t value;

	return sql_value(store->sql, &value, &fault, query, "") ? UINT64_MAX : value;
}

TEST_F(store, only_an_enrolled_record_at_its_revision_advances)
{
	struct store_record record = record_of(1, "", 3);

	ASSERT_EQ(0, enrol(self->a, 1) ?: add(self->a, 2, "y", NO_LIMIT));
	EXPECT_EQ(1, postgres_advance(self->b, &record, record_of(1, "", 2).revision, &fault));
	EXPECT_STREQ("1", record.label);
	EXPECT_EQ(0, advance(self->a, 1, 2));
	EXPECT_EQ(0, advance(self->a, 2, 1));
	EXPECT_EQ(0, swap(self->a, 1, 3, 4, STORE_REVOKED));
	EXPECT_EQ(0, advance(self->b, 1, 4));
}

TEST_F(store, a_cursor_skips_no_late_commit)
{
	struct store_cursor cursor = { };
	struct pg_conn *slow[40];

	ASSERT_EQ(0, enrol(self->a, 1) ?: enrol(self->a, 2) ?: enrol(self->a, 3));
	ASSERT_EQ(123, changes(self->b, &cursor));

	/* More than a cursor can name. The first and the last of them write. */
	for (size_t i = 0; i < ARRAY_SIZE(slow); i++) {
		slow[i] = PQconnectdb(self->path);
		ASSERT_TRUE(run_in(slow[i], "BEGIN; SELECT pg_current_xact_id()"));
	}
	ASSERT_TRUE(run_in(slow[0], TOUCH("1")) && run_in(slow[39], TOUCH("3")));
	ASSERT_EQ(1, advance(self->a, 2, 2));
	EXPECT_EQ(2, changes(self->b, &cursor));

	for (size_t i = ARRAY_SIZE(slow); --i;) {
		ASSERT_TRUE(run_in(slow[i], "COMMIT"));
		PQfinish(slow[i]);
	}
	EXPECT_EQ(32, changes(self->b, &cursor));
	EXPECT_EQ(0, changes(self->b, &cursor));

	ASSERT_TRUE(run_in(slow[0], "COMMIT"));
	PQfinish(slow[0]);
	EXPECT_EQ(1, changes(self->b, &cursor));
	EXPECT_EQ(0, changes(self->b, &cursor));
}

static int ignore(const struct store_record *record, void *arg)
{
	return 0;
}

static uint64_t rows_read(struct store *store)
{
	ask(store, "SELECT pg_stat_force_next_flush() IS NULL");
	return ask(store, "SELECT seq_tup_read + (SELECT sum(idx_tup_read)::bigint\n"
			  "FROM pg_stat_user_indexes WHERE relname = 'records')\n"
			  "FROM pg_stat_user_tables WHERE relname = 'records'");
}

TEST_F(store, following_costs_the_changes_and_not_the_table)
{
	struct store_cursor cursor = { };
	uint64_t before;

	/* The plans are made while the table is tiny. */
	ASSERT_EQ(0, enrol(self->b, 1));
	ASSERT_EQ(1, advance(self->b, 1, 2));
	ASSERT_EQ(1, changes(self->b, &cursor));
	ASSERT_TRUE(run_at(self->path,
			   "INSERT INTO kimap.records SELECT n, n, n, 'enrolled', 1, '', '',\n"
			   "pg_current_xact_id()::text::bigint FROM generate_series(2, 9999) n"));
	ASSERT_EQ(0, store_changes(self->b, &cursor, ignore, NULL, &fault));

	before = rows_read(self->b);
	ASSERT_GT(before, 9000);
	ASSERT_EQ(1, advance(self->b, 1, 3));
	EXPECT_EQ(1, changes(self->b, &cursor));
	EXPECT_LT(rows_read(self->b) - before, 20);
}

TEST_F(store, another_gateway_is_woken)
{
	struct store_cursor cursor = { };

	ASSERT_EQ(0, enrol(self->a, 1));
	ASSERT_EQ(1, store_wait(self->b, 0, &fault));
	ASSERT_EQ(1, changes(self->b, &cursor));
	EXPECT_EQ(0, store_wait(self->b, 10, &fault));

	ASSERT_EQ(1, advance(self->a, 1, 2));
	EXPECT_EQ(1, store_wait(self->b, 20000, &fault));
	ASSERT_EQ(1, changes(self->b, &cursor));

	ASSERT_EQ(0, swap(self->a, 1, 3, 4, STORE_REVOKED));
	EXPECT_EQ(1, store_wait(self->b, 20000, &fault));
}

TEST_F(store, is_fresh_for_a_while_but_not_after_a_transaction)
{
	struct store_cursor cursor = { };

	EXPECT_FALSE(store_is_fresh(self->a));
	do {
		ASSERT_EQ(0, changes(self->a, &cursor));
	} while (!store_is_fresh(self->a));
	while (store_is_fresh(self->a))
		pause_ms(10);

	self->a->fresh_until = INT64_MAX;
	ASSERT_EQ(0, enrol(self->a, 1));
	EXPECT_FALSE(store_is_fresh(self->a));
}

TEST_F(store, a_gap_is_made_up)
{
	struct store_cursor cursor = { };

	ASSERT_EQ(0, enrol(self->a, 1) ?: enrol(self->a, 2));
	ASSERT_EQ(1, store_wait(self->b, 0, &fault));
	ASSERT_EQ(12, changes(self->b, &cursor));
	ASSERT_TRUE(as_admin("SELECT pg_terminate_backend(pid, 20000) FROM pg_stat_activity\n"
			     "WHERE usename = 'kimap'"));

	ASSERT_EQ(1, advance(self->a, 2, 2));
	EXPECT_EQ(1, store_wait(self->b, 0, &fault));
	EXPECT_EQ(2, changes(self->b, &cursor));
}

TEST_F(store, a_commit_that_is_not_answered_is_looked_up)
{
	line = LOSE_ANSWER;
	EXPECT_EQ(0, add(self->a, 1, "x", NO_LIMIT));
	line = LOSE_REQUEST;
	EXPECT_EQ(-ENOTCONN, add(self->a, 2, "y", NO_LIMIT));
	EXPECT_EQ(WHOLE, line);
	EXPECT_EQ(1, list(self->b));
}

TEST_F(store, a_silent_server_is_given_up)
{
	struct store *hasty;
	char url[600];
	pid_t server;

	sprintf(url, "%s&connect_timeout=2", self->path);
	ASSERT_EQ(0, enrol(self->a, 1) ?: store_open(&hasty, url, &fault));
	server = ask(hasty, "SELECT pg_backend_pid()");
	ASSERT_GT(server, 1);

	ASSERT_EQ(0, kill(server, SIGSTOP));
	EXPECT_EQ(-ENOTCONN, advance(hasty, 1, 2));
	EXPECT_NE(NULL, strstr(fault.text, "no answer in 2 seconds"));
	ASSERT_EQ(0, kill(server, SIGCONT));

	while (list(hasty) == -ENOTCONN)
		pause_ms(100);
	EXPECT_EQ(1, list(hasty));
	store_close(hasty);
}

TEST_F(store, commits_are_made_synchronous)
{
	struct store *lax;
	char url[600];

	EXPECT_STREQ("", store_site(self->a)->warning);
	sprintf(url, "%s&options=-csynchronous_commit%%3Doff", self->path);
	ASSERT_EQ(0, store_open(&lax, url, &fault));
	EXPECT_EQ(0, store_check_settings(lax, &fault));
	EXPECT_NE(NULL, strstr(store_site(lax)->warning, "synchronous_commit is off"));
	EXPECT_EQ(1, ask(lax, "SELECT current_setting('synchronous_commit') = 'on'"));
	store_close(lax);
}

static void set_fsync(struct store *store, bool on)
{
	as_admin(on ? "ALTER SYSTEM RESET fsync" : "ALTER SYSTEM SET fsync = off");
	as_admin("SELECT pg_reload_conf()");
	while (ask(store, "SELECT current_setting('fsync') = 'on'") == !on)
		pause_ms(10);
}

TEST_F(store, no_key_changes_while_fsync_is_off)
{
	ASSERT_EQ(0, enrol(self->a, 1));
	set_fsync(self->a, false);
	EXPECT_EQ(0, advance(self->a, 1, 2));
	EXPECT_EQ(-EROFS, swap(self->a, 1, 2, 3, STORE_ENROLLED));
	EXPECT_NE(NULL, strstr(fault.text, "fsync off"));
	EXPECT_EQ(-EROFS, store_check_settings(self->a, &fault));
	set_fsync(self->a, true);
	EXPECT_EQ(0, store_check_settings(self->a, &fault));
	EXPECT_EQ(1, advance(self->a, 1, 2));
}

TEST_F(store, a_dump_from_another_cluster_is_followed)
{
	struct store_cursor cursor = { }, old = { };
	struct store *fresh;

	ASSERT_EQ(0, enrol(self->a, 1) ?: enrol(self->a, 2));
	ASSERT_EQ(12, changes(self->a, &old));
	ASSERT_TRUE(run_at(self->path,
			   "SET search_path = kimap; ALTER TABLE records RENAME TO dumped;"
			   "CREATE TABLE records (LIKE dumped INCLUDING ALL);"
			   "UPDATE dumped SET changed = changed + 1000000000;"
			   "INSERT INTO records SELECT * FROM dumped"));

	ASSERT_EQ(0, store_open(&fresh, self->path, &fault));
	EXPECT_EQ(-ESTALE, changes(fresh, &old));
	EXPECT_EQ(12, changes(fresh, &cursor));
	ASSERT_EQ(1, advance(fresh, 2, 2));
	EXPECT_EQ(2, changes(fresh, &cursor));
	store_close(fresh);
}

TEST_F(store, a_cursor_from_the_future_is_refused)
{
	struct store_cursor cursor = { };

	ASSERT_EQ(0, enrol(self->a, 1));
	ASSERT_EQ(1, changes(self->a, &cursor));

	/* The bound follows the epoch. */
	cursor.bytes[16 + 4] = 1;
	EXPECT_EQ(-ESTALE, changes(self->b, &cursor));
}

TEST_F(store, each_gateway_has_its_own_outboxes)
{
	self->b->gateway = 5 * OUTLET_SPACE;
	ASSERT_EQ(0, note(self->a, 1, "x", 0, MQTT) ?: note(self->b, 2, "x", 0, MQTT));
	EXPECT_EQ(1, outbox(self->a, STORE_OUTLET_MQTT));
	EXPECT_EQ(2, outbox(self->b, STORE_OUTLET_MQTT));
	EXPECT_EQ(12, history(self->a, (struct store_query){ }));
}

TEST_F(store, other_databases_and_urls_are_refused)
{
	static const char *const urls[] = {
		"postgresql://kimap:hunter2@%2Fnone/kimap",
		"postgresql://%2Fnone/kimap?password=hunter2",
		"postgresql://%2Fnone/kimap?sslpassword=hunter2",
		"postgresql://%2Fnone:hunter2/more@nowhere/kimap",
		"postgresql://kimap:hunter2%zz@%2Fnone/kimap",
	};
	struct store *other;

	for (size_t i = 0; i < ARRAY_SIZE(urls); i++) {
		EXPECT_EQ(-EINVAL, store_open(&other, urls[i], &fault));
		EXPECT_EQ(NULL, strstr(fault.text, "hunter2"));
	}
	ASSERT_TRUE(run_at(self->path, "UPDATE kimap.format SET version = 99"));
	EXPECT_EQ(-EPROTONOSUPPORT, store_open(&other, self->path, &fault));
	ASSERT_TRUE(run_at(self->path,
			   "SET client_min_messages = error; DROP SCHEMA kimap CASCADE"));
	EXPECT_EQ(-ENOENT, store_open(&other, self->path, &fault));
}

TEST_HARNESS_MAIN
