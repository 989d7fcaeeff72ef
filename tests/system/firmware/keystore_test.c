// SPDX-License-Identifier: GPL-2.0
/* The key store, with the power cut at every byte that it writes or erases. */

#include <kselftest_harness.h>

#include "keystore.h"
#include "storage.h"

#define SUITE		3
#define BLANK		KIMAP_KEYSTORE_BLANK
#define KEYED		KIMAP_KEYSTORE_KEYED
#define UNUSABLE	KIMAP_KEYSTORE_UNUSABLE
#define CUT		(-1)

/* A save writes one page and erases another. */
#define SAVE_STEPS	(2 * KIMAP_PAGE_USED)

static struct kimap_keystore store;
static u8 old[KIMAP_KEY_MAX], new[KIMAP_KEY_MAX], found[KIMAP_KEY_MAX];

static int power_up(int steps, int tear)
{
	storage.steps_left = steps;
	storage.tear = tear;
	if (setjmp(power_cut))
		return CUT;
	return kimap_keystore_open(&store, SUITE, found);
}

static int save(const u8 *key, int steps, int tear)
{
	storage.steps_left = steps;
	storage.tear = tear;
	if (setjmp(power_cut))
		return CUT;
	return kimap_keystore_save(&store, key, KIMAP_KEY_MAX);
}

static void draw(u8 *key)
{
	for (int i = 0; i < KIMAP_KEY_MAX; i++)
		key[i] = random();
}

/* Leaves the last of so many keys in old, and another in new. */
static void begin(enum storage_kind kind, int saves)
{
	storage_reset(kind);
	power_up(NEVER, 0);
	while (saves--) {
		draw(old);
		save(old, NEVER, 0);
	}
	draw(new);
}

static bool is_found(const u8 *key)
{
	return !memcmp(found, key, KIMAP_KEY_MAX);
}

static int pages_in_use(void)
{
	int count = 0;

	for (int page = 0; page < PAGES; page++) {
		u8 all = 0xff;

		for (int at = 0; at < KIMAP_PAGE_USED; at++)
			all &= storage.bytes[page][at];
		count += all != 0xff;
	}
	return count;
}

static void waver(void)
{
	if (storage.weak)
		*storage.weak = storage.weak_reading;
	storage.weak = NULL;
}

/* Returns what is wrong with a tag that was cut in saving new, or NULL. */
static const char *fault_after_cut(bool had_key)
{
	const int result = power_up(NEVER, 0);
	u8 first[KIMAP_KEY_MAX];

	if (result != KEYED && (had_key || result != BLANK))
		return "the key is lost";
	if (result == KEYED && !is_found(new) && !(had_key && is_found(old)))
		return "the key is wrong";
	if (pages_in_use() != (result == KEYED ? 1 : 0))
		return "something is left behind";

	if (had_key) {
		memcpy(first, found, sizeof(first));
		waver();
		if (power_up(NEVER, 0) != KEYED || !is_found(first))
			return "the key changed at the next power-up";
	}

	draw(first);
	if (save(first, NEVER, 0) != 1 || power_up(NEVER, 0) != KEYED || !is_found(first))
		return "the next save failed";
	return storage.overwrites ? "it wrote to a byte that was not erased" : NULL;
}

/* Cuts the power-up that follows at every byte, in every way. */
static const char *fault_in_recovery(bool had_key, bool wavers)
{
	const struct storage before = storage;

	for (int step = 0;; step++) {
		for (int tear = TEAR_BEFORE; tear < TEARS_END; tear++) {
			const char *fault;

			storage = before;
			if (power_up(step, tear) != CUT)
				return NULL;
			if (wavers)
				waver();
			fault = fault_after_cut(had_key);
			if (fault)
				return fault;
		}
	}
}

/* Every byte of a save, on every storage, from a blank tag to once round the ring. */
#define CUTS (SAVE_STEPS * STORAGE_KINDS * (PAGES + 1))

static int step_of(int cut)
{
	return cut % SAVE_STEPS;
}

static enum storage_kind kind_of(int cut)
{
	return cut / SAVE_STEPS % STORAGE_KINDS;
}

static int saves_before(int cut)
{
	return cut / SAVE_STEPS / STORAGE_KINDS;
}

TEST(the_format_is_version_1)
{
	static const char page[] = "\001\0030123456789abcdef\0\x5d\0\0\0\0";

	begin(EEPROM, 0);
	ASSERT_EQ(1, save((const u8 *)"0123456789abcdef", NEVER, 0));
	EXPECT_EQ(0, memcmp(storage.bytes[0], page, KIMAP_PAGE_USED));
}

/* A fixture only because the harness's own time limit is short for a busy machine. */
#define PATIENCE 600

FIXTURE(cuts) { };
FIXTURE_SETUP(cuts) { }
FIXTURE_TEARDOWN(cuts) { }

TEST_F_TIMEOUT(cuts, a_save_is_cut_at_every_byte_with_every_value, PATIENCE)
{
	for (int cut = 0; cut < CUTS; cut++) {
		const int kind = kind_of(cut), saves = saves_before(cut), step = step_of(cut);

		for (int tear = kind == EEPROM ? 0 : TEAR_BEFORE; tear < TEARS_END; tear++) {
			const char *fault;

			begin(kind, saves);
			ASSERT_EQ(CUT, save(new, step, tear));
			fault = fault_after_cut(saves);
			ASSERT_EQ(NULL, fault)
				TH_LOG("kind %d, save %d, byte %d: %s", kind, saves, step, fault);
		}
	}
}

static void cut_twice(struct __test_metadata *_metadata, bool wavers)
{
	for (int cut = 0; cut < CUTS; cut++) {
		const int kind = kind_of(cut), saves = saves_before(cut), step = step_of(cut);

		/* A first key that wavers, or meets noise, may leave the tag mute. */
		if (!saves && (wavers || kind == ROUGH_FLASH))
			continue;
		for (int tear = TEAR_BEFORE; tear < TEARS_END; tear++) {
			const char *fault;

			begin(kind, saves);
			ASSERT_EQ(CUT, save(new, step, tear));
			fault = fault_in_recovery(saves, wavers);
			ASSERT_EQ(NULL, fault)
				TH_LOG("kind %d, save %d, byte %d: %s", kind, saves, step, fault);
		}
	}
}

TEST_F_TIMEOUT(cuts, so_is_the_recovery_from_each_cut, PATIENCE)
{
	cut_twice(_metadata, false);
}

TEST_F_TIMEOUT(cuts, a_torn_byte_reads_otherwise_later, PATIENCE)
{
	cut_twice(_metadata, true);
}

TEST_F_TIMEOUT(cuts, cuts_follow_each_other_for_long, PATIENCE)
{
	for (int kind = 0; kind < STORAGE_KINDS; kind++) {
		begin(kind, 1);
		for (int i = 0; i < 3000; i++) {
			const int saved = save(new, random() % (SAVE_STEPS + 8), TEAR_RANDOM);

			ASSERT_NE(0, saved);
			while (power_up(random() % (KIMAP_PAGE_USED + 4), TEAR_RANDOM) == CUT)
				;
			ASSERT_EQ(KEYED, power_up(NEVER, 0));
			ASSERT_TRUE(is_found(new) || (saved == CUT && is_found(old)));
			ASSERT_EQ(1, pages_in_use());
			memcpy(old, found, sizeof(old));
			draw(new);
		}
	}
}

TEST(wear_is_even_and_no_old_key_stays)
{
	begin(FLASH, 0);
	for (int i = 0; i < 100 * PAGES; i++) {
		draw(new);
		ASSERT_EQ(1, save(new, NEVER, 0));
		ASSERT_EQ(1, pages_in_use());
		ASSERT_EQ(KEYED, power_up(NEVER, 0));
		ASSERT_TRUE(is_found(new));
	}
	for (int page = 0; page < PAGES; page++)
		EXPECT_EQ(100, storage.erases[page]);
}

TEST(any_key_is_kept_with_the_same_work)
{
	const u8 zeros[KIMAP_KEY_MAX] = { 0 };
	u8 ones[KIMAP_KEY_MAX];
	const u8 *keys[] = { new, old, zeros, ones };
	u64 trace = 0;

	memset(ones, 0xff, sizeof(ones));
	for (int i = 0; i < 4; i++) {
		begin(EEPROM, 2);
		ASSERT_EQ(1, save(keys[i], NEVER, 0));
		trace = trace ?: storage.trace;
		EXPECT_EQ(trace, storage.trace);
		EXPECT_EQ(KEYED, power_up(NEVER, 0));
		EXPECT_TRUE(is_found(keys[i]));
	}
}

TEST(damage_makes_a_tag_mute_and_never_blank)
{
	for (int saves = 1; saves <= PAGES; saves++) {
		for (int bit = 0; bit < 8 * KIMAP_PAGE_USED; bit++) {
			const bool in_mark = bit >= 8 * (KIMAP_PAGE_USED - 4);

			begin(EEPROM, saves);
			storage.bytes[store.page][bit / 8] ^= 1 << bit % 8;
			storage.steps = 0;
			ASSERT_EQ(in_mark ? KEYED : UNUSABLE, power_up(NEVER, 0));
			ASSERT_EQ(0, storage.steps);
		}
	}
}

TEST(a_first_key_is_marked_before_it_is_used)
{
	begin(EEPROM, 0);
	ASSERT_EQ(CUT, save(new, KIMAP_PAGE_USED - 4, TEAR_BEFORE));
	ASSERT_EQ(KEYED, power_up(NEVER, 0));
	storage.bytes[0][5] ^= 1;
	EXPECT_EQ(UNUSABLE, power_up(NEVER, 0));
}

TEST(another_version_or_suite_is_left_alone)
{
	begin(EEPROM, 1);
	storage.steps = 0;
	EXPECT_EQ(UNUSABLE, kimap_keystore_open(&store, SUITE - 1, found));
	/* It has as many zeros as version 1. */
	storage.bytes[0][0] = 2;
	EXPECT_EQ(UNUSABLE, power_up(NEVER, 0));
	EXPECT_EQ(0, storage.steps);
}

TEST(a_worn_byte_fails_the_save_and_keeps_a_key)
{
	for (int at = 0; at < KIMAP_PAGE_USED - 4; at++) {
		begin(EEPROM, 1);
		memset(new, 0x5a, sizeof(new));
		storage.stuck = &storage.bytes[1][at];
		ASSERT_EQ(0, save(new, NEVER, 0));
		ASSERT_EQ(KEYED, power_up(NEVER, 0));
		ASSERT_TRUE(is_found(old));
	}

	begin(EEPROM, 1);
	storage.stuck = &storage.bytes[0][0];
	EXPECT_EQ(0, save(new, NEVER, 0));
	EXPECT_EQ(UNUSABLE, power_up(NEVER, 0));
}

TEST_HARNESS_MAIN
