// SPDX-License-Identifier: GPL-2.0
/*
 * usage: mirror_test [--full [SUITE]]
 *
 * A site has its store on one disk and its mirror on another. At each step of a
 * job, one disk dies for good. The power fails too, then or after the job, so
 * the other keeps only what was synced. A blank disk takes the dead one's place.
 * Without --full, the job is a kimap128 read, and the power fails after it.
 */

#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <unistd.h>

#include "power.h"
#include "site/recovery/recovery.h"

enum { STORE_DISK, MIRROR_DISK, DISKS };

static const struct gateway_hooks silent;
static char folders[DISKS][32];
static int empty_image, images[DISKS];

static struct scenario {
	enum kimap_suite_id suite;
	enum job job;
	int victim;
	bool at_once;	/* the power fails as the disk dies */
	bool careless;	/* a control: syncs do nothing */
} scenario;

static int strike(void)
{
	disk_break(images[scenario.victim]);
	if (scenario.at_once)
		raise(SIGKILL);
	return 0;
}

static int attach(struct fault *fault)
{
	struct gateway gateway;
	int err;

	err = gateway_open(&gateway, folders[STORE_DISK], &silent, fault) ?:
	      mirror_attach(&gateway, folders[MIRROR_DISK], &(struct mirror_options){ });
	gateway_close(&gateway);
	return err;
}

static int recover(struct fault *fault)
{
	struct restore restore = { .folder = folders[STORE_DISK], .source = folders[MIRROR_DISK] };

	if (scenario.victim == MIRROR_DISK)
		return attach(fault);
	return restore_run(&restore, &silent, fault);
}

static void reboot(void)
{
	for (int disk = 0; disk < DISKS; disk++) {
		const int old = images[disk];

		disk_break(old);
		require(!umount(folders[disk]), "unmount a disk");
		images[disk] = disk_mount_copy(disk == scenario.victim ? empty_image : old,
					       folders[disk]);
		close(old);
	}
	drop_contexts();
}

/* A chip gets many commands. A job that goes on meets the dead disk only at its next sync. */
static unsigned int air_steps(void)
{
	if (scenario.suite != KIMAP_SUITE_NTAG424)
		return STEP_AIR;
	return scenario.at_once ? STEP_ANSWER : 0;
}

static bool run_trial(unsigned int step, struct trial **trial)
{
	struct fault fault;
	bool good;

	for (int disk = 0; disk < DISKS; disk++)
		images[disk] = disk_mount_copy(empty_image, folders[disk]);
	*trial = trial_new(folders[STORE_DISK], scenario.job, STEP_SYNC | air_steps(), step);
	(*trial)->careless = scenario.careless;
	require(!attach(&fault), fault.text);

	trial_run(*trial, folders[STORE_DISK], strike);
	reboot();

	good = !recover(&fault);
	if (!good && !scenario.careless)
		printf("# step %u: %s\n", step, fault.text);
	good = good && trial_check(*trial, folders[STORE_DISK]);

	for (int disk = 0; disk < DISKS; disk++) {
		require(!umount(folders[disk]), "unmount a disk");
		close(images[disk]);
	}
	return good;
}

static int tests;

/* Goes on until the job runs out of steps. That run has to succeed. */
static bool sweep(void)
{
	unsigned int step = 0;
	struct trial *trial;
	bool good = true;

	do {
		good &= run_trial(++step, &trial);
	} while (trial->struck);

	good &= trial->succeeded && step > 1;
	printf("%s %d %s: the %s disk dies in %s, and the power %s, at each of %u steps\n",
	       good ? "ok" : "not ok", ++tests, kimap_suite_by_id(scenario.suite)->name,
	       scenario.victim == STORE_DISK ? "store's" : "mirror's", job_name(scenario.job),
	       scenario.at_once ? "with it" : "later", step - 1);
	return good;
}

static bool skip_syncs(void)
{
	struct trial *trial;
	bool caught;

	scenario = (struct scenario){ .job = JOB_READ, .careless = true };
	caught = !run_trial(UINT_MAX, &trial) && trial->succeeded;
	printf("%s %d control: a mirror that is not synced loses the tag\n",
	       caught ? "ok" : "not ok", ++tests);
	return caught;
}

static bool sweep_job(enum kimap_suite_id suite, enum job job, bool full)
{
	bool good = true;

	for (int victim = 0; victim < DISKS; victim++) {
		for (int at_once = 0; at_once <= full; at_once++) {
			scenario = (struct scenario){
				.suite = suite, .job = job, .victim = victim, .at_once = at_once,
			};
			good &= sweep();
		}
	}
	return good;
}

int main(int argc, char **argv)
{
	const bool full = argc > 1 && !strcmp(argv[1], "--full");
	const struct kimap_suite_info *only = argc > 2 ? kimap_suite_by_name(argv[2]) : NULL;
	const enum job job_counts[] = {
		[KIMAP_SUITE_PAPER64] = full ? JOB_READ + 1 : 0,
		[KIMAP_SUITE_KIMAP128] = full ? JOBS : JOB_READ + 1,
		[KIMAP_SUITE_NTAG424] = full ? JOBS : 0,
	};
	bool good = true;

	setlinebuf(stdout);
	puts("TAP version 13");
	require(!unshare(CLONE_NEWNET), "make a network namespace");
	for (int disk = 0; disk < DISKS; disk++)
		require(mkdtemp(strcpy(folders[disk], "/tmp/disk.XXXXXX")), "make a folder");
	empty_image = disk_format();

	for (size_t suite = KIMAP_SUITE_PAPER64; suite < ARRAY_SIZE(job_counts); suite++) {
		if (!job_counts[suite] || (only && only->id != suite))
			continue;
		trials_begin(suite);
		for (enum job job = 0; job < job_counts[suite]; job++)
			if (job_applies(job, suite))
				good &= sweep_job(suite, job, full);
	}
	good &= skip_syncs();

	drop_contexts();
	printf("1..%d\n", tests);
	return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
