// SPDX-License-Identifier: GPL-2.0
/*
 * usage: crash_test [--full [SUITE]]
 *
 * Kills the gateway, and fails its disk, at each step of each job. The kernel's
 * context stays as the job left it. Without --full, the paper's suites get only
 * paper64's read, and ntag424, whose jobs are long, gets every eleventh step.
 */

#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "power.h"

#define STEPS_MAX	1000
#define STRIDE		11

static char folder[32];
static int empty_image, image;

static struct trial *on_tmpfs(enum job job, unsigned int kinds, unsigned int step)
{
	require(!mount("site", folder, "tmpfs", 0, "size=4m"), "mount a tmpfs");
	return trial_new(folder, job, kinds, step);
}

static int die(void)
{
	return raise(SIGKILL);
}

static struct trial *kill_process(enum job job, unsigned int step)
{
	struct trial *trial = on_tmpfs(job, STEP_ANY, step);

	trial_run(trial, folder, die);
	return trial;
}

static int refuse(void)
{
	return -EIO;
}

static struct trial *fail_one_call(enum job job, unsigned int step)
{
	struct trial *trial = on_tmpfs(job, STEP_WRITE | STEP_SYNC, step);

	trial_run(trial, folder, refuse);
	return trial;
}

static void set_size(unsigned long pages)
{
	char options[32];

	sprintf(options, "nr_blocks=%lu", pages);
	require(!mount(NULL, folder, NULL, MS_REMOUNT, options), "resize a tmpfs");
}

/* Each step gives the job one more page, until it has enough. */
static struct trial *fill_disk(enum job job, unsigned int step)
{
	struct trial *trial = on_tmpfs(job, 0, step);
	struct statvfs disk;

	require(!statvfs(folder, &disk), "measure a tmpfs");
	set_size(disk.f_blocks - disk.f_bfree + step - 1);
	trial_run(trial, folder, NULL);
	set_size(disk.f_blocks);
	trial->struck = !trial->succeeded;
	return trial;
}

static int seal_image(void)
{
	disk_break(image);
	return 0;
}

static struct trial *break_disk(enum job job, unsigned int step)
{
	struct trial *trial;
	int broken;

	image = disk_mount_copy(empty_image, folder);
	broken = image;
	trial = trial_new(folder, job, STEP_SYNC, step);
	trial_run(trial, folder, seal_image);

	require(!umount(folder), "unmount a disk");
	image = disk_mount_copy(broken, folder);
	close(broken);
	close(image);
	return trial;
}

static const struct scenario {
	const char *name;
	struct trial *(*run)(enum job job, unsigned int step);
} scenarios[] = {
	{ "the process is killed", kill_process },
	{ "one write or sync fails", fail_one_call },
	{ "the disk fills up", fill_disk },
	{ "the disk stops taking writes", break_disk },
};

/* Goes on until the job runs out of steps. That run has to succeed. */
static bool sweep(const struct scenario *scenario, enum kimap_suite_id suite, enum job job,
		  unsigned int stride)
{
	unsigned int step = 0, trials = 0;
	struct trial *trial;
	static int number;
	bool good = true;

	do {
		step += step ? stride : 1;
		trials++;
		trial = scenario->run(job, step);
		good &= trial_check(trial, folder);
		require(!umount(folder), "unmount a site");
	} while (trial->struck && step < STEPS_MAX);

	good &= trial->succeeded && trials > 1;
	printf("%s %d %s: %s in %s, at %s%u steps\n", good ? "ok" : "not ok", ++number,
	       kimap_suite_by_id(suite)->name, scenario->name, job_name(job),
	       stride > 1 ? "" : "each of ", trials - 1);
	return good;
}

int main(int argc, char **argv)
{
	const bool full = argc > 1 && !strcmp(argv[1], "--full");
	const struct kimap_suite_info *only = argc > 2 ? kimap_suite_by_name(argv[2]) : NULL;
	const enum job job_counts[] = {
		[KIMAP_SUITE_PAPER64] = full ? JOBS : JOB_READ + 1,
		[KIMAP_SUITE_PAPER128] = full ? JOBS : 0,
		[KIMAP_SUITE_KIMAP128] = JOBS,
		[KIMAP_SUITE_NTAG424] = JOBS,
	};
	bool good = true;
	size_t count = 0;

	setlinebuf(stdout);
	puts("TAP version 13");
	require(!unshare(CLONE_NEWNET), "make a network namespace");
	require(mkdtemp(strcpy(folder, "/tmp/site.XXXXXX")), "make a folder");
	empty_image = disk_format();

	for (size_t suite = KIMAP_SUITE_PAPER64; suite < ARRAY_SIZE(job_counts); suite++) {
		const unsigned int stride = suite == KIMAP_SUITE_NTAG424 && !full ? STRIDE : 1;

		if (only && only->id != suite)
			continue;
		trials_begin(suite);
		for (enum job job = 0; job < job_counts[suite]; job++) {
			if (!job_applies(job, suite))
				continue;
			for (size_t i = 0; i < ARRAY_SIZE(scenarios); i++, count++)
				good &= sweep(&scenarios[i], suite, job, stride);
		}
	}
	drop_contexts();
	printf("1..%zu\n", count);
	return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
