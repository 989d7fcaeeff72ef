// SPDX-License-Identifier: GPL-2.0

#include <fcntl.h>

#include "common/clock.h"
#include "kselftest_harness.h"
#include "lib/leaks.h"
#include "store/copy.h"

#define HOUR_MS	(60 * 60 * 1000LL)
#define LINES	(1 << STORE_OUTLET_LINES)
#define MQTT	(1 << STORE_OUTLET_MQTT)

static struct fault fault;

/* The period tells the events apart. */
static int add(struct store *store, int period, const char *label, int hours_ago,
	       unsigned int outlets)
{
	struct store_event event = {
		.id = { period }, .time_ms = wall_clock_ms() - hours_ago * HOUR_MS,
		.reader = "door", .result = "authenticated", .period = period,
	};

	strcpy(event.label, label);
	return store_event_add(store, &event, outlets, &fault);
}

static int add_digit(const struct store_event *event, void *periods)
{
	*(long *)periods = *(long *)periods * 10 + event->period;
	return 0;
}

/* These give the periods of the events as the digits of a number. */
static long history(struct store *store, struct store_query query)
{
	long periods = 0;

	return store_history(store, &query, add_digit, &periods, &fault) ?: periods;
}

static long outbox(struct store *store, enum store_outlet outlet)
{
	struct store_event events[9];
	const int count = store_outbox(store, outlet, events, ARRAY_SIZE(events), &fault);
	long periods = 0;

	for (int i = 0; i < count; i++)
		add_digit(&events[i], &periods);
	return count < 0 ? count : periods;
}

static bool file_has(const char *path, const char *text)
{
	static char bytes[1 << 20];
	const int fd = open(path, O_RDONLY);
	const ssize_t len = read(fd, bytes, sizeof(bytes));

	close(fd);
	return len < 0 || memmem(bytes, len, text, strlen(text));
}

FIXTURE(history) {
	char folder[32], path[64];
	struct store *store;
};

FIXTURE_SETUP(history)
{
	strcpy(self->folder, "/tmp/kimap-history.XXXXXX");
	ASSERT_NE(NULL, mkdtemp(self->folder));
	sprintf(self->path, "%s/live.db", self->folder);
	ASSERT_EQ(0, store_create(self->path, "kimap128", &fault));
	ASSERT_EQ(0, store_open(&self->store, self->path, &fault));
}

FIXTURE_TEARDOWN(history)
{
	store_close(self->store);
	unlink(self->path);
	EXPECT_EQ(0, rmdir(self->folder));
	EXPECT_FALSE(has_leaks());
}

TEST_F(history, is_found_by_label_and_time)
{
	const int64_t now = wall_clock_ms();
	struct store *store = self->store;

	ASSERT_EQ(0, add(store, 2, "007", 5, 0) ?: add(store, 1, "7", 9, 0) ?:
		     add(store, 3, "7", 3, 0) ?: add(store, 4, "", 1, 0));
	EXPECT_EQ(1234, history(store, (struct store_query){ }));
	EXPECT_EQ(13, history(store, (struct store_query){ .label = "7" }));
	EXPECT_EQ(34, history(store, (struct store_query){ .last = 2 }));
	EXPECT_EQ(23, history(store, (struct store_query){ .since_ms = now - 6 * HOUR_MS,
							   .until_ms = now - 2 * HOUR_MS }));
}

TEST_F(history, what_has_expired_leaves_the_file)
{
	ASSERT_EQ(0, add(self->store, 1, "long ago", 25, 0) ?: add(self->store, 2, "today", 23, 0));
	ASSERT_EQ(0, store_set_retention(self->store, 1, &fault));
	ASSERT_EQ(0, store_set_retention(self->store, 30, &fault));
	EXPECT_EQ(2, history(self->store, (struct store_query){ }));

	store_close(self->store);
	self->store = NULL;
	EXPECT_TRUE(file_has(self->path, "today"));
	EXPECT_FALSE(file_has(self->path, "long ago"));
}

TEST_F(history, events_are_delivered_where_none_is_kept)
{
	ASSERT_EQ(0, store_set_retention(self->store, 0, &fault));
	ASSERT_EQ(0, add(self->store, 1, "x", 0, MQTT));
	ASSERT_EQ(0, store_set_retention(self->store, 30, &fault));
	EXPECT_EQ(0, history(self->store, (struct store_query){ }));
	EXPECT_EQ(1, outbox(self->store, STORE_OUTLET_MQTT));
}

TEST_F(history, each_outlet_has_its_own_backlog)
{
	struct store *store = self->store;
	struct store_event first;
	uint64_t waiting, dropped;

	for (int i = 1; i <= 5; i++)
		ASSERT_EQ(0, add(store, i, "x", 0, i == 2 ? LINES : LINES | MQTT));
	ASSERT_EQ(1, store_outbox(store, STORE_OUTLET_LINES, &first, 1, &fault));
	ASSERT_EQ(0, store_delivered(store, STORE_OUTLET_LINES, &first, 1, &fault));
	EXPECT_EQ(1345, outbox(store, STORE_OUTLET_MQTT));

	ASSERT_EQ(0, store_outbox_trim(store, STORE_OUTLET_MQTT, 3, &waiting, &dropped, &fault));
	EXPECT_EQ(3, waiting);
	EXPECT_EQ(1, dropped);
	EXPECT_EQ(345, outbox(store, STORE_OUTLET_MQTT));
	EXPECT_EQ(2345, outbox(store, STORE_OUTLET_LINES));
}

TEST_F(history, the_mirror_learns_and_forgets_with_the_store)
{
	struct store_site site = { .role = STORE_MIRROR };
	struct store *store = self->store, *mirror;
	struct store_event first;
	char path[64];

	sprintf(path, "%s/" STORE_FILE, self->folder);
	strcpy(site.source, self->path);
	ASSERT_EQ(0, store_copy(self->path, path, &fault) ?: store_set_role(path, &site, &fault));
	ASSERT_EQ(0, store_begin(store, &fault));
	ASSERT_EQ(0, store_end(store, store_set_mirror(store, self->folder, false, &fault), &fault));

	ASSERT_EQ(0, add(store, 1, "x", 25, LINES | MQTT) ?: add(store, 2, "x", 0, LINES | MQTT));
	ASSERT_EQ(1, store_outbox(store, STORE_OUTLET_MQTT, &first, 1, &fault));
	ASSERT_EQ(0, store_delivered(store, STORE_OUTLET_MQTT, &first, 1, &fault));
	ASSERT_EQ(0, store_set_retention(store, 1, &fault) ?: store_set_retention(store, 9, &fault));

	ASSERT_EQ(0, store_open(&mirror, path, &fault));
	EXPECT_EQ(9, store_site(mirror)->retention_days);
	EXPECT_EQ(2, history(mirror, (struct store_query){ }));
	EXPECT_EQ(12, outbox(mirror, STORE_OUTLET_LINES));
	EXPECT_EQ(2, outbox(mirror, STORE_OUTLET_MQTT));
	EXPECT_EQ(-EROFS, add(mirror, 3, "x", 0, 0));
	store_close(mirror);

	store_remove(path);
	EXPECT_EQ(0, add(store, 3, "x", 0, 0));
	EXPECT_EQ(-ENOLINK, store_begin(store, &fault));
}

TEST_F(history, a_store_that_was_removed_takes_no_write)
{
	store_remove(self->path);
	EXPECT_EQ(-ENXIO, store_begin(self->store, &fault));
	EXPECT_EQ(-ENXIO, add(self->store, 1, "x", 0, 0));
}

TEST_HARNESS_MAIN
