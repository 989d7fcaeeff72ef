// SPDX-License-Identifier: GPL-2.0
/* Enrolment and release of chips, and with records, that are not as they should be. */

#include <kselftest_harness.h>

#include "bench.h"
#include "site/records.h"

#define PATIENCE	300
#define INS		1
#define LC		4

#define ODDITY(name) TEST_F_TIMEOUT(oddities, name, PATIENCE)

FIXTURE(oddities) { };

FIXTURE_SETUP(oddities)
{
	set_up_bench();
}

FIXTURE_TEARDOWN(oddities)
{
	remove_site();
}

static bool is_refused(tag_job *job, const char *label, const char *cause)
{
	if (run_job(job, label) && strstr(the_fault.text, cause))
		return true;
	printf("# not '%s', but: %s\n", cause, the_fault.text);
	return false;
}

/* The chip as it is now must come through, and no enrolment be left to finish. */
static bool is_refused_untouched(const char *cause)
{
	bool untouched;

	bench->delivered = bench->memory;
	for (int i = 0; i < NTAG424_KEYS; i++)
		memset(bench->delivered.keys[i].failures, 0, 2);
	untouched = is_refused(enrol_tag, "a", cause) && is_as_delivered() &&
		    !bench->memory.random_id && !live_records("a");
	take_new_chip();
	return untouched;
}

static bool cut(tag_job *job, const char *label, int apdus)
{
	int err;

	bench->accident = TAG_LEAVES;
	bench->countdown = 2 * apdus;
	err = run_job(job, label);
	recover();
	return err == -EINPROGRESS;
}

static size_t be_subtype_82(const u8 *command, u8 *answer, size_t len)
{
	if (command[INS] == 0x60)
		answer[2] = 0x82;
	return len;
}

ODDITY(unfit_chips_are_refused_untouched)
{
	char cause[32];

	bench->memory.variant = NTAG424_TAGTAMPER;
	EXPECT_TRUE(is_refused_untouched("TagTamper"));
	bench->meddle = be_subtype_82;
	EXPECT_TRUE(is_refused_untouched("its version is 04 04 82 30 00 11 05"));

	for (int i = 0; i < NTAG424_KEYS; i++) {
		bench->memory.keys[i].value[15] = 1;
		sprintf(cause, "someone else's key %d", i);
		EXPECT_TRUE(is_refused_untouched(cause));

		store_le(bench->memory.keys[i].failures, 2, 1000);
		EXPECT_TRUE(is_refused_untouched(i ? ": failures have locked" : "LRP"));
	}

	/* The right to change its settings is another key's, or nobody's. */
	for (int i = 0; i < 2 * NTAG424_FILES; i++) {
		bench->memory.settings[i / 2][1] |= i % 2 ? 0x0f : 0x01;
		bench->memory.files[1][2] = 0xd1;
		sprintf(cause, "file %d of the tag is locked", i / 2 + 1);
		EXPECT_TRUE(is_refused_untouched(cause));
	}
}

static int spoil_countdown;
static bool spoiled, went_on;

/* Only proofs and FULL commands' answers are this long and end in 91 00. */
static size_t spoil(const u8 *command, u8 *answer, size_t len)
{
	const bool is_end = command[INS] == 0x51 && !command[LC];

	went_on |= spoiled && !is_end;
	spoiled = len > 2 && !answer[len - 1] && command[LC] > 7 && !spoil_countdown--;
	if (spoiled)
		answer[len - 3] ^= 1;
	return len;
}

ODDITY(every_proof_and_mac_is_checked)
{
	int checked = 0;

	for (;; checked++) {
		take_new_chip();
		bench->meddle = spoil;
		spoil_countdown = checked;
		ASSERT_EQ(0, run_job(enrol_tag, bench->label))
			TH_LOG("%s", the_fault.text);
		ASSERT_FALSE(went_on || spoiled);
		if (spoil_countdown >= 0)
			break;
	}
	/* Nine proofs, and the MACs of the UID, three FILEs, four KEYs and two CONFIGs. */
	EXPECT_EQ(19, checked);
}

static size_t answer_config_barely(const u8 *command, u8 *answer, size_t len)
{
	if (command[INS] != 0x5c)
		return len;
	bench->chip.session.open = false;
	memmove(answer, answer + len - 2, 2);
	return 2;
}

ODDITY(config_may_end_the_session)
{
	bench->meddle = answer_config_barely;
	ASSERT_EQ(0, run_job(enrol_tag, "a"));
	EXPECT_TRUE(is_personalised());
	ASSERT_EQ(0, run_job(release_tag, "a"));
	EXPECT_TRUE(is_as_delivered());
}

static size_t mirrored_at;

static size_t fix_mirror(const u8 *command, u8 *answer, size_t len)
{
	if (command[INS] == 0xad && len == 50)
		memset(answer + mirrored_at, 'A', 16);
	return len;
}

ODDITY(a_failed_rehearsal_can_be_undone)
{
	/* A locator without randomness, another locator, and a MAC that never changes. */
	for (int i = 0; i < 3; i++) {
		take_new_chip();
		bench->stuck_random = !i;
		bench->meddle = i ? fix_mirror : NULL;
		mirrored_at = i == 2 ? 32 : 0;
		EXPECT_TRUE(is_refused(enrol_tag, "a", i == 1 ? "locator is wrong" : "repeats"));
		EXPECT_EQ(0, run_job(release_tag, "a"));
		EXPECT_TRUE(is_as_delivered() && !bench->memory.random_id);
	}
}

/* Both are cut between the KEYs, so the chip has two sides and a factory key. */
ODDITY(attempts_under_other_labels_are_taken_over_and_revoked)
{
	ASSERT_TRUE(cut(enrol_tag, "a", 33));
	ASSERT_TRUE(cut(enrol_tag, "b", 37));
	ASSERT_NE(0, memcmp(bench->memory.keys[1].value, bench->memory.keys[3].value, 16));
	EXPECT_TRUE(is_refused(release_tag, "c", "the tag was 'b', not 'c'"));

	ASSERT_EQ(0, run_job(enrol_tag, "c"));
	EXPECT_TRUE(is_personalised());
	EXPECT_EQ(0, live_records("a") + live_records("b"));
}

ODDITY(an_unfinished_release_is_named_or_taken_over)
{
	ASSERT_EQ(0, run_job(enrol_tag, "a"));
	ASSERT_TRUE(cut(release_tag, "a", 5));
	EXPECT_TRUE(is_refused(enrol_tag, "b", "the release of this tag, 'a', is unfinished"));

	ASSERT_TRUE(cut(release_tag, "a", 6));
	ASSERT_EQ(0, run_job(enrol_tag, "b"));
	EXPECT_TRUE(is_personalised());
}

ODDITY(a_record_that_only_the_kernel_has_revoked_keeps_its_keys)
{
	struct gateway *gateway = &the_gateway;
	struct store_record record;
	struct kimap_record change;
	uint64_t period;

	ASSERT_EQ(0, run_job(enrol_tag, "a"));
	ASSERT_EQ(1, store_find(gateway->store, "a", 0, &record, &the_fault));
	ASSERT_EQ(0, kimap_record_revoke(gateway->kimap, gateway->server.id, record.id, &change));
	ASSERT_EQ(0, kimap_record_load(gateway->kimap, gateway->server.id, &change, 1));

	ASSERT_EQ(0, records_revoke(gateway, "a", &period));
	ASSERT_EQ(0, gateway_unload(gateway));
	ASSERT_EQ(0, run_job(release_tag, "a"));
	EXPECT_TRUE(is_as_delivered());
}

TEST_HARNESS_MAIN
