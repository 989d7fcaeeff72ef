// SPDX-License-Identifier: GPL-2.0
/* What only a store in a file has. */

#include <fcntl.h>
#include <signal.h>
#include <sqlite3.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "store_rig.h"

static int run_sql(const char *path, const char *sql)
{
	sqlite3 *db;
	const int status = sqlite3_open(path, &db) ?: sqlite3_exec(db, sql, NULL, NULL, NULL);

	sqlite3_close(db);
	return status;
}

static bool file_has(const char *path, const char *text)
{
	static char bytes[1 << 20];
	const int fd = open(path, O_RDONLY);
	const ssize_t len = read(fd, bytes, sizeof(bytes));

	close(fd);
	return len < 0 || memmem(bytes, len, text, strlen(text));
}

TEST_F(store, is_private)
{
	struct stat status;

	ASSERT_EQ(0, stat(self->path, &status));
	EXPECT_EQ(0600, status.st_mode & 0777);
}

TEST_F(store, a_cursor_of_another_history_is_refused)
{
	struct store_cursor cursor = { };

	ASSERT_EQ(0, add(self->a, 1, "x", NO_LIMIT) ?: add(self->a, 2, "y", NO_LIMIT));
	ASSERT_EQ(12, changes(self->a, &cursor));
	ASSERT_EQ(0, run_sql(self->path, "DELETE FROM commits WHERE number = 2"));
	EXPECT_EQ(-ESTALE, changes(self->a, &cursor));
	ASSERT_EQ(0, add(self->a, 3, "z", NO_LIMIT));
	EXPECT_EQ(-ESTALE, changes(self->a, &cursor));
}

TEST_F(store, a_cursor_outlasts_the_log_of_commits)
{
	struct store_cursor cursor = { };

	ASSERT_EQ(0, add(self->a, 1, "x", NO_LIMIT));
	ASSERT_EQ(1, changes(self->a, &cursor));
	ASSERT_EQ(0, run_sql(self->path, "INSERT INTO commits VALUES (4095, 'later', 0)"));
	ASSERT_EQ(0, add(self->a, 2, "y", NO_LIMIT));
	EXPECT_EQ(2, changes(self->a, &cursor));
}

TEST_F(store, a_failed_write_changes_nothing)
{
	struct rlimit limit = { 0, RLIM_INFINITY };
	int err;

	ASSERT_EQ(0, add(self->a, 1, "x", NO_LIMIT));
	signal(SIGXFSZ, SIG_IGN);
	ASSERT_EQ(0, setrlimit(RLIMIT_FSIZE, &limit));
	err = swap(self->a, 1, 1, 2, STORE_ENROLLED);
	limit.rlim_cur = RLIM_INFINITY;
	ASSERT_EQ(0, setrlimit(RLIMIT_FSIZE, &limit));

	EXPECT_EQ(-EIO, err);
	EXPECT_NE(NULL, strstr(fault.text, self->path));
	EXPECT_EQ(0, swap(self->a, 1, 1, 3, STORE_ENROLLED));
}

TEST_F(store, other_files_are_refused)
{
	struct store *other;

	ASSERT_EQ(0, run_sql(self->path, "PRAGMA user_version = 99"));
	EXPECT_EQ(-EPROTONOSUPPORT, store_open(&other, self->path, &fault));
	ASSERT_EQ(0, run_sql(self->path, "PRAGMA application_id = 1"));
	EXPECT_EQ(-EUCLEAN, store_open(&other, self->path, &fault));
	EXPECT_EQ(-EUCLEAN, store_open(&other, "README.md", &fault));
}

TEST_F(store, what_has_expired_leaves_the_file)
{
	ASSERT_EQ(0, note(self->a, 1, "long ago", 25, 0) ?: note(self->a, 2, "today", 23, 0));
	ASSERT_EQ(0, store_set_retention(self->a, 1, &fault));
	ASSERT_EQ(0, store_set_retention(self->a, 30, &fault));
	EXPECT_EQ(2, history(self->a, (struct store_query){ }));

	store_close(self->a);
	store_close(self->b);
	self->a = NULL;
	self->b = NULL;
	EXPECT_TRUE(file_has(self->path, "today"));
	EXPECT_FALSE(file_has(self->path, "long ago"));
}

/* Gives the store at @own a mirror in @folder, which is one commit behind. */
static int attach(struct store *store, const char *own, const char *folder, char *path)
{
	sprintf(path, "%s/" STORE_FILE, folder);
	return store_copy(own, path, &fault) ?:
	       store_mark_copy(path, STORE_MIRROR, own, &(struct store_mirror){ }, &fault) ?:
	       store_begin(store, &fault) ?:
	       store_end(store, store_set_mirror(store, folder, false, &fault), &fault);
}

static unsigned int pulses;

static void count_pulse(void)
{
	pulses++;
}

TEST_F(store, a_check_levels_the_mirror_unless_another_is_writing)
{
	struct store *mirror;
	char path[64];

	ASSERT_EQ(0, attach(self->a, self->path, self->folder, path));
	ASSERT_EQ(0, run_sql(self->path,
			     "WITH n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n LIMIT 2000)\n"
			     "INSERT INTO commits SELECT NULL, 'unseen', 7 FROM n"));

	ASSERT_EQ(0, store_begin_unmirrored(self->b, &fault));
	EXPECT_EQ(0, store_check_mirror(self->a, &fault));
	ASSERT_EQ(-ECANCELED, store_end(self->b, -ECANCELED, &fault));

	store_set_pulse(self->a, count_pulse);
	EXPECT_EQ(0, store_check_mirror(self->a, &fault));
	EXPECT_LT(1, pulses);
	ASSERT_EQ(0, store_open(&mirror, path, &fault));
	EXPECT_EQ(7, store_site(mirror)->written_ms);
	store_close(mirror);
	store_remove(path);
}

TEST_F(store, the_mirror_learns_and_forgets_with_the_store)
{
	struct store *store = self->a, *mirror;
	struct store_event first;
	char path[64];

	ASSERT_EQ(0, attach(store, self->path, self->folder, path));
	ASSERT_EQ(0, note(store, 1, "x", 25, LINES | MQTT) ?: note(store, 2, "x", 0, LINES | MQTT));
	ASSERT_EQ(1, store_outbox(store, STORE_OUTLET_MQTT, &first, 1, &fault));
	ASSERT_EQ(0, store_delivered(store, STORE_OUTLET_MQTT, &first, 1, &fault));
	ASSERT_EQ(0, store_set_retention(store, 1, &fault));
	ASSERT_EQ(0, store_set_retention(store, 9, &fault));

	ASSERT_EQ(0, store_open(&mirror, path, &fault));
	EXPECT_EQ(9, store_site(mirror)->retention_days);
	EXPECT_EQ(2, history(mirror, (struct store_query){ }));
	EXPECT_EQ(12, outbox(mirror, STORE_OUTLET_LINES));
	EXPECT_EQ(2, outbox(mirror, STORE_OUTLET_MQTT));
	EXPECT_EQ(-EROFS, note(mirror, 3, "x", 0, 0));
	store_close(mirror);

	store_remove(path);
	EXPECT_EQ(0, note(store, 3, "x", 0, 0));
	EXPECT_EQ(-ENOLINK, store_begin(store, &fault));
}

TEST_F(store, a_store_that_was_removed_takes_no_write)
{
	store_remove(self->path);
	EXPECT_EQ(-ENXIO, store_begin(self->a, &fault));
	EXPECT_EQ(-ENXIO, note(self->a, 1, "x", 0, 0));
}

TEST_HARNESS_MAIN
