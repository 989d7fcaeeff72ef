// SPDX-License-Identifier: GPL-2.0

#include "store_rig.h"

TEST_F(store, is_never_overwritten)
{
	EXPECT_EQ(-EEXIST, store_create(self->path, "kimap128", &fault));
	EXPECT_STREQ("paper128", store_site(self->a)->suite);
}

TEST_F(store, binds_to_the_first_master_key)
{
	EXPECT_FALSE(store_site(self->a)->bound);
	ASSERT_EQ(0, store_bind(self->a, (const uint8_t *)"first...", &fault));
	ASSERT_EQ(0, store_bind(self->b, (const uint8_t *)"second..", &fault));
	EXPECT_TRUE(store_site(self->b)->bound);
	EXPECT_EQ(0, memcmp("first...", store_site(self->b)->fingerprint, 8));
}

TEST_F(store, gives_back_what_it_was_given)
{
	const struct store_record given = record_of(7, "007'); --", 1);
	struct store_record got;

	ASSERT_EQ(0, add(self->a, 7, given.label, NO_LIMIT));
	ASSERT_EQ(0, store_get(self->b, 7, &got, &fault));
	EXPECT_STREQ(given.label, got.label);
	EXPECT_EQ(STORE_ENROLLING, got.state);
	EXPECT_EQ(given.sealed_len, got.sealed_len);
	EXPECT_EQ(0, memcmp(given.sealed, got.sealed, given.sealed_len));
	EXPECT_EQ(0, memcmp(given.revision, got.revision, sizeof(got.revision)));
	EXPECT_EQ(-ENOENT, store_get(self->b, 8, &got, &fault));
}

TEST_F(store, only_one_of_two_swaps_wins)
{
	struct store_record got;

	ASSERT_EQ(0, add(self->a, 1, "x", NO_LIMIT));
	EXPECT_EQ(0, swap(self->a, 1, 1, 2, STORE_ENROLLED));
	EXPECT_EQ(-ESTALE, swap(self->b, 1, 1, 3, STORE_REVOKED));
	ASSERT_EQ(0, store_get(self->b, 1, &got, &fault));
	EXPECT_EQ(2, got.revision[0]);
	EXPECT_EQ(STORE_ENROLLED, got.state);
	EXPECT_EQ(0, swap(self->b, 1, 2, 3, STORE_REVOKED));
}

TEST_F(store, a_label_is_taken_only_while_enrolled)
{
	struct store_record got;

	ASSERT_EQ(0, add(self->a, 1, "123", NO_LIMIT));
	ASSERT_EQ(0, add(self->a, 2, "123", NO_LIMIT));
	ASSERT_EQ(1, store_find(self->a, "123", 1, &got, &fault));
	EXPECT_EQ(2, got.id);

	ASSERT_EQ(0, swap(self->a, 1, 1, 2, STORE_REVOKED));
	ASSERT_EQ(0, swap(self->a, 2, 1, 2, STORE_ENROLLED));
	EXPECT_EQ(-EEXIST, add(self->a, 3, "123", NO_LIMIT));
	EXPECT_EQ(0, add(self->a, 4, "00123", NO_LIMIT));

	ASSERT_EQ(0, swap(self->a, 2, 2, 3, STORE_REVOKED));
	EXPECT_EQ(0, store_find(self->a, "123", 0, &got, &fault));
	EXPECT_EQ(0, add(self->a, 5, "123", NO_LIMIT));
	EXPECT_EQ(1245, list(self->b));
}

TEST_F(store, stops_at_its_limit)
{
	EXPECT_EQ(0, add(self->a, 1, "x", 1));
	EXPECT_EQ(-EDQUOT, add(self->a, 2, "y", 1));
	EXPECT_EQ(1, list(self->a));
}

TEST_F(store, changes_come_once)
{
	struct store_cursor cursor = { };

	EXPECT_EQ(0, changes(self->b, &cursor));
	ASSERT_EQ(0, add(self->a, 1, "x", NO_LIMIT) ?: add(self->a, 2, "y", NO_LIMIT));
	EXPECT_EQ(12, changes(self->b, &cursor));
	EXPECT_EQ(0, changes(self->b, &cursor));
	ASSERT_EQ(0, add(self->a, 3, "z", NO_LIMIT) ?: swap(self->a, 1, 1, 2, STORE_ENROLLED));
	EXPECT_EQ(31, changes(self->b, &cursor));
}

TEST_F(store, keeps_the_last_unconfirmed_exchanges)
{
	struct store_unconfirmed kept;
	uint8_t n;

	ASSERT_EQ(0, store_begin(self->a, &fault));
	for (n = 1; n <= 100; n++)
		ASSERT_EQ(0, store_remember(self->a, &n, 1, &fault));
	n = 99;
	ASSERT_EQ(0, store_end(self->a, store_forget(self->a, &n, 1, &fault), &fault));

	ASSERT_EQ(0, store_unconfirmed(self->b, 1, &kept, &fault));
	ASSERT_EQ(8, kept.count);
	EXPECT_EQ(0, memcmp((uint8_t []){ 100, 98, 97, 96, 95, 94, 93, 92 }, kept.nonces, 8));
}

/* Imports ids 7 and 8. The first has the label "p" and the key 7. */
static int import(struct store *store, const char *label, uint64_t key, uint64_t limit)
{
	const struct store_record first = record_of(7, "p", 1), second = record_of(8, label, 1);

	return store_import_begin(store, &fault) ?:
	       store_import_row(store, 2, &first, print_of(7), &fault) ?:
	       store_import_row(store, 5, &second, print_of(key), &fault) ?:
	       store_import_end(store, limit, false, &fault);
}

TEST_F(store, an_import_is_all_or_nothing)
{
	static const struct {
		const char *label;
		uint64_t key;
		const char *fault;
	} clashes[] = {
		{ "p", 8, "line 5: the same label as on line 2" },
		{ "q", 7, "line 5: the same key as on line 2" },
		{ "x", 8, "line 5: 'x' is enrolled already" },
		{ "y", 8, "line 5: 'y' has an unfinished enrolment; finish or revoke it" },
		{ "q", 1, "line 5: this key was given to 'x' before, and no key is used twice" },
	};

	ASSERT_EQ(0, add(self->a, 1, "x", NO_LIMIT) ?: add(self->a, 2, "y", NO_LIMIT));
	ASSERT_EQ(0, swap(self->a, 1, 1, 2, STORE_ENROLLED));
	for (size_t i = 0; i < ARRAY_SIZE(clashes); i++) {
		EXPECT_EQ(-EEXIST, import(self->a, clashes[i].label, clashes[i].key, NO_LIMIT));
		EXPECT_STREQ(clashes[i].fault, fault.text);
	}
	EXPECT_EQ(-EDQUOT, import(self->a, "q", 8, 3));
	EXPECT_EQ(12, list(self->b));

	EXPECT_EQ(0, import(self->a, "q", 8, 4));
	EXPECT_EQ(1278, list(self->b));
}

TEST_F(store, an_import_holds_up_no_writer)
{
	const struct store_record row = record_of(7, "p", 1);

	ASSERT_EQ(0, store_import_begin(self->a, &fault));
	ASSERT_EQ(0, store_import_row(self->a, 1, &row, print_of(7), &fault));
	EXPECT_EQ(0, add(self->b, 1, "x", NO_LIMIT));
	EXPECT_EQ(0, store_import_end(self->a, NO_LIMIT, false, &fault));
	EXPECT_EQ(17, list(self->b));
}

static int count(const struct store_record *record, void *total)
{
	*(uint64_t *)total += record->id;
	return 0;
}

static int count_print(const uint8_t print[KIMAP_KEY_PRINT_LEN], uint64_t id, void *total)
{
	*(uint64_t *)total += id;
	return 0;
}

TEST_F(store, long_lists_come_whole_and_once)
{
	uint64_t listed = 0, changed = 0, printed = 0;
	struct store_cursor cursor = { };
	char label[16];

	ASSERT_EQ(0, store_import_begin(self->a, &fault));
	for (uint64_t id = 1; id <= 2500; id++) {
		struct store_record record;

		sprintf(label, "%d", (int)id);
		record = record_of(id, label, 1);
		ASSERT_EQ(0, store_import_row(self->a, id, &record, print_of(id), &fault));
	}
	ASSERT_EQ(0, store_import_end(self->a, NO_LIMIT, false, &fault));

	EXPECT_EQ(0, store_list(self->b, count, &listed, &fault));
	EXPECT_EQ(0, store_changes(self->b, &cursor, count, &changed, &fault));
	EXPECT_EQ(0, store_prints(self->b, count_print, &printed, &fault));
	EXPECT_EQ(2500 * 2501 / 2, listed);
	EXPECT_EQ(listed, changed);
	EXPECT_EQ(listed, printed);
	EXPECT_EQ(0, changes(self->b, &cursor));
}

TEST_F(store, takes_no_write_once_it_has_moved)
{
	const struct store_record old = record_of(1, "", 2);
	struct store_update update = { .record = record_of(1, "", 3), .previous = old.revision };
	struct store_update *const one = &update;

	ASSERT_EQ(0, add(self->a, 1, "x", NO_LIMIT) ?: swap(self->a, 1, 1, 2, STORE_ENROLLED));
	ASSERT_EQ(0, store_begin(self->a, &fault));
	ASSERT_EQ(0, store_end(self->a, store_set_role(self->a, STORE_MOVED, "there", &fault),
			       &fault));

	EXPECT_EQ(-EROFS, store_update(self->b, &one, 1, NULL, NULL, &fault));
	EXPECT_FALSE(update.stored);
	EXPECT_EQ(-EROFS, note(self->b, 1, "x", 0, 0));
	EXPECT_EQ(-EROFS, swap(self->b, 1, 2, 3, STORE_ENROLLED));
	EXPECT_NE(NULL, strstr(fault.text, "to there"));
}

TEST_HARNESS_MAIN
