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

struct story {
	bool (*before)(void);	/* or NULL */
	tag_job *job;
	bool (*after)(void);
};

static struct ntag424_memory lost_chip;

static bool enrol(void)
{
	return !run_job(enrol_tag, bench->label);
}

static bool enrol_and_lose(void)
{
	const struct bench old = *bench;

	if (!enrol())
		return false;
	lost_chip = bench->memory;
	take_new_chip();
	strcpy(bench->label, old.label);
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

	if (enrol_check_replace(&the_gateway, bench->label) <= 0 ||
	    run_job(enrol_replace, bench->label) != (done ? -EEXIST : 0) || !is_enrolled())
		return false;

	bench->memory = lost_chip;
	power_cycle();
	return !reads_as(bench->label) && the_visit.result == VISIT_REVOKED;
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

/* Returns how many moments there were for the accident, or -1. */
static int sweep(const struct story *story, enum accident accident)
{
	for (int moment = 0; ; moment++) {
		bool happened;
		int err;

		take_new_chip();
		if (story->before && !story->before())
			break;

		power_cycle();
		bench->accident = accident;
		bench->countdown = moment;
		err = accident == KILL ? run_in_child(story->job) :
					 run_job(story->job, bench->label);
		happened = !bench->accident;
		recover();

		if (!happened)
			return err ? -1 : moment;
		/* The command rides out a glitch by itself, and reports anything worse. */
		if (!err != (accident == GLITCH) || !story->after()) {
			printf("# at moment %d\n", moment);
			break;
		}
	}
	printf("# %s\n", the_fault.text);
	return -1;
}

#define SWEEP(name, moments, accident, ...)					\
TEST_F_TIMEOUT(cuts, name, PATIENCE)						\
{										\
	EXPECT_EQ(2 * (moments), sweep(&(struct story){ __VA_ARGS__ }, accident));	\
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

SWEEP(enrolment_rides_out_a_glitch, ENROL_APDUS, GLITCH, NULL, enrol_tag, is_enrolled)
SWEEP(enrolment_is_finished, ENROL_APDUS, TAG_LEAVES, NULL, enrol_tag, finish_enrolment)
SWEEP(enrolment_is_undone, ENROL_APDUS, READER_DIES, NULL, enrol_tag, undo_enrolment)
SWEEP(replacement_is_finished, ENROL_APDUS, READER_DIES, enrol_and_lose, enrol_replace,
      finish_replacement)
SWEEP(release_rides_out_a_glitch, RELEASE_APDUS, GLITCH, enrol, release_tag, is_released)
SWEEP(release_is_finished, RELEASE_APDUS, TAG_LEAVES, enrol, release_tag, finish_release)

SWEEP(killed_enrolment_is_finished, ENROL_COMMITS, KILL, NULL, enrol_tag, finish_enrolment)
SWEEP(killed_enrolment_is_undone, ENROL_COMMITS, KILL, NULL, enrol_tag, undo_enrolment)
SWEEP(killed_replacement_is_finished, ENROL_COMMITS, KILL, enrol_and_lose, enrol_replace,
      finish_replacement)
SWEEP(killed_release_is_finished, RELEASE_COMMITS, KILL, enrol, release_tag, finish_release)

TEST_HARNESS_MAIN
