// SPDX-License-Identifier: GPL-2.0
/* Enrolment, replacement and release, cut before and after every APDU and every commit. */

#include <kselftest_harness.h>

#include "bench.h"

/* Each stage of the "life" in tests/vectors/ntag424.txt, and the END before it. */
#define ENROL_APDUS	50
#define RELEASE_APDUS	38
#define ENROL_COMMITS	3
#define RELEASE_COMMITS	1

#define PATIENCE 900

/* The bench as the last trial left it. */
static struct bench last;

static bool enrol(void)
{
	return !run_job(enrol_tag, bench->label);
}

/* The new chip is to take the label of the last. */
static bool lose_last(void)
{
	strcpy(bench->label, last.label);
	return true;
}

static bool is_enrolled(void)
{
	power_cycle();
	return is_personalised() && live_records(bench->label) == 1 && reads_as(bench->label);
}

static bool is_released(void)
{
	return is_as_delivered() && !live_records(bench->label);
}

static bool finish_enrolment(void)
{
	return enrol() && is_enrolled();
}

/* A command that was killed after its last commit has left nothing to do. */
static bool finish_replacement(void)
{
	const bool done = enrol_check(&the_gateway, bench->label) == -EEXIST && is_personalised();
	struct ntag424_memory chip;
	bool revoked;

	if (enrol_check_replace(&the_gateway, bench->label) <= 0 ||
	    run_job(enrol_replace, bench->label) != (done ? -EEXIST : 0) || !is_enrolled())
		return false;

	chip = bench->memory;
	bench->memory = last.memory;
	power_cycle();
	revoked = !reads_as(bench->label) && the_visit.result == VISIT_REVOKED;
	bench->memory = chip;
	return revoked;
}

/* Until its record is made, a tag is as it was, and there is nothing to release. */
static bool undo_enrolment(void)
{
	const int due = live_records(bench->label) ? 0 : -ENOENT;

	return run_job(release_tag, bench->label) == due && is_released();
}

static bool finish_release(void)
{
	return !run_job(release_tag, bench->label) && is_released();
}

/* A connection to SQLite must not be inherited. */
static int run_in_child(tag_job *job)
{
	int status = -1;
	pid_t child;

	gateway_close(&the_gateway);
	child = fork();
	if (!child) {
		open_site();
		_exit(!!run_job(job, bench->label));
	}
	waitpid(child, &status, 0);
	open_site();
	return status;
}

/* Returns how many moments there were for the accident, or -1. @before may be NULL. */
static int sweep(bool (*before)(void), tag_job *job, enum accident accident, bool (*after)(void))
{
	/* Anything worse must be reported. */
	const bool rides_out = accident == GLITCH;

	for (int moment = 0; ; moment++) {
		bool happened;
		int err;

		last = *bench;
		take_new_chip();
		if (before && !before())
			break;

		power_cycle();
		bench->accident = accident;
		bench->countdown = moment;
		err = accident == KILL ? run_in_child(job) : run_job(job, bench->label);
		happened = !bench->accident;
		recover();

		if (!happened)
			return err ? -1 : moment;
		if (!err != rides_out || !after()) {
			printf("# at moment %d\n", moment);
			break;
		}
	}
	printf("# %s\n", the_fault.text);
	return -1;
}

FIXTURE(cuts) { };

FIXTURE_SETUP(cuts)
{
	set_up_bench();
}

FIXTURE_TEARDOWN(cuts)
{
	remove_site();
}

TEST_F_TIMEOUT(cuts, enrolment, PATIENCE)
{
	EXPECT_EQ(2 * ENROL_APDUS, sweep(NULL, enrol_tag, GLITCH, is_enrolled));
	EXPECT_EQ(2 * ENROL_COMMITS, sweep(NULL, enrol_tag, KILL, finish_enrolment));
}

TEST_F_TIMEOUT(cuts, enrolment_undone, PATIENCE)
{
	EXPECT_EQ(2 * ENROL_APDUS, sweep(NULL, enrol_tag, READER_DIES, undo_enrolment));
	EXPECT_EQ(2 * ENROL_COMMITS, sweep(NULL, enrol_tag, KILL, undo_enrolment));
}

TEST_F_TIMEOUT(cuts, replacement, PATIENCE)
{
	ASSERT_TRUE(enrol());
	EXPECT_EQ(2 * ENROL_APDUS, sweep(lose_last, enrol_replace, TAG_LEAVES, finish_replacement));
	EXPECT_EQ(2 * ENROL_COMMITS, sweep(lose_last, enrol_replace, KILL, finish_replacement));
}

TEST_F_TIMEOUT(cuts, release, PATIENCE)
{
	EXPECT_EQ(2 * RELEASE_APDUS, sweep(enrol, release_tag, READER_DIES, finish_release));
	EXPECT_EQ(2 * RELEASE_COMMITS, sweep(enrol, release_tag, KILL, finish_release));
}

TEST_HARNESS_MAIN
