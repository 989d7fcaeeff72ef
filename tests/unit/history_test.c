// SPDX-License-Identifier: GPL-2.0

#include "store_rig.h"

TEST_F(store, is_found_by_label_and_time)
{
	const int64_t now = wall_clock_ms();
	const struct store_query span = {
		.since_ms = now - 6 * HOUR_MS, .until_ms = now - 2 * HOUR_MS,
	};
	struct store *store = self->a;

	ASSERT_EQ(0, note(store, 2, "007", 5, 0) ?: note(store, 1, "7", 9, 0) ?:
		     note(store, 3, "7", 3, 0) ?: note(store, 4, "", 1, 0));
	EXPECT_EQ(1234, history(store, (struct store_query){ }));
	EXPECT_EQ(13, history(store, (struct store_query){ .label = "7" }));
	EXPECT_EQ(34, history(store, (struct store_query){ .last = 2 }));
	EXPECT_EQ(23, history(store, span));
}

TEST_F(store, events_are_delivered_where_none_is_kept)
{
	ASSERT_EQ(0, store_set_retention(self->a, 0, &fault));
	ASSERT_EQ(0, note(self->a, 1, "x", 0, MQTT));
	ASSERT_EQ(0, store_set_retention(self->a, 30, &fault));
	EXPECT_EQ(0, history(self->a, (struct store_query){ }));
	EXPECT_EQ(1, outbox(self->a, STORE_OUTLET_MQTT));
}

TEST_F(store, each_outlet_has_its_own_backlog)
{
	struct store *store = self->a;
	struct store_event first;
	uint64_t waiting, dropped;

	for (int i = 1; i <= 5; i++)
		ASSERT_EQ(0, note(store, i, "x", 0, i == 2 ? LINES : LINES | MQTT));
	ASSERT_EQ(1, store_outbox(store, STORE_OUTLET_LINES, &first, 1, &fault));
	ASSERT_EQ(0, store_delivered(store, STORE_OUTLET_LINES, &first, 1, &fault));
	EXPECT_EQ(1345, outbox(store, STORE_OUTLET_MQTT));

	ASSERT_EQ(0, store_outbox_trim(store, STORE_OUTLET_MQTT, 3, &waiting, &dropped, &fault));
	EXPECT_EQ(3, waiting);
	EXPECT_EQ(1, dropped);
	EXPECT_EQ(345, outbox(store, STORE_OUTLET_MQTT));
	EXPECT_EQ(2345, outbox(store, STORE_OUTLET_LINES));
}

static int count_in_order(const struct store_event *event, void *seen)
{
	return event->period != ++*(uint64_t *)seen;
}

TEST_F(store, a_long_history_comes_whole_and_in_order)
{
	struct store_event event = { .time_ms = wall_clock_ms() };
	uint64_t seen = 0;

	ASSERT_EQ(0, store_begin(self->a, &fault));
	for (event.period = 1; event.period <= 2048; event.period++)
		ASSERT_EQ(0, store_put_event(self->a, &event, &fault));
	ASSERT_EQ(0, store_end(self->a, 0, &fault));

	EXPECT_EQ(0, store_history(self->b, &(struct store_query){ }, count_in_order, &seen,
				   &fault));
	EXPECT_EQ(2048, seen);
}

TEST_F(store, a_visitor_ends_a_walk)
{
	uint64_t seen = 0;

	ASSERT_EQ(0, note(self->a, 1, "x", 2, 0) ?: note(self->a, 7, "x", 1, 0));
	ASSERT_EQ(0, note(self->a, 3, "x", 0, 0));
	EXPECT_EQ(1, store_history(self->b, &(struct store_query){ }, count_in_order, &seen,
				   &fault));
	EXPECT_EQ(2, seen);
	EXPECT_EQ(173, history(self->b, (struct store_query){ }));
}

TEST_F(store, long_outboxes_are_copied_whole)
{
	static struct store_event events[700];
	uint64_t waiting, dropped;
	struct store *copy;
	char path[64];

	sprintf(path, "%s/copy.db", self->folder);
	ASSERT_EQ(0, store_events_add(self->a, events, ARRAY_SIZE(events), LINES | MQTT, &fault));
	ASSERT_EQ(0, store_open_or_create(&copy, path, store_site(self->a), &fault));
	ASSERT_EQ(0, store_begin(copy, &fault));
	ASSERT_EQ(0, store_end(copy, store_copy_outboxes(self->a, copy, &fault), &fault));

	for (int outlet = 0; outlet < STORE_OUTLETS; outlet++) {
		ASSERT_EQ(0, store_outbox_trim(copy, outlet, NO_LIMIT, &waiting, &dropped, &fault));
		EXPECT_EQ(ARRAY_SIZE(events), waiting);
	}
	store_close(copy);
	store_remove(path);
}

TEST_HARNESS_MAIN
