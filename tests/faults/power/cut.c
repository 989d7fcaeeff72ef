// SPDX-License-Identifier: GPL-2.0
/*
 * usage: cut freeze DISK SUITE
 *        cut check DISK
 *
 * The guest's half of cut_test.py. DISK is a row of empty filesystems. "freeze"
 * stops a gateway at a different step on each, so that one cut strikes them all
 * and no site's sync can save another's data. The tags are kept before them.
 */

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <unistd.h>

#include "power.h"

#define DISKS		512
#define KEPT_DISKS	2
#define TRIALS_MAX	(DISKS - KEPT_DISKS)

static struct {
	unsigned int count;
	struct trial trials[TRIALS_MAX];
} kept;

_Static_assert(sizeof(kept) <= KEPT_DISKS * DISK_LEN, "the tags must fit");

static int disk;

static void mount_site(unsigned int number, char *folder)
{
	require(mkdtemp(strcpy(folder, "/tmp/site.XXXXXX")), "make a folder");
	disk_mount(disk, (off_t)(KEPT_DISKS + number) * DISK_LEN, folder);
}

static int stop(void)
{
	return raise(SIGSTOP);
}

static void freeze_job(enum job job, unsigned int kinds, bool careless)
{
	unsigned int step = 0;
	struct trial *trial;
	char folder[32];

	do {
		errno = ENOSPC;
		require(kept.count < TRIALS_MAX, "add a trial");
		mount_site(kept.count, folder);
		trial = trial_new(folder, job, kinds, ++step);
		trial->careless = careless;
		trial_run(trial, folder, stop);
		kept.trials[kept.count++] = *trial;
	} while (trial->struck);
}

static void stop_writeback(void)
{
	static const char *const settings[][2] = {
		{ "/proc/sys/vm/dirty_writeback_centisecs", "0" },
		{ "/proc/sys/vm/dirty_expire_centisecs", "8640000" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		const int fd = open(settings[i][0], O_WRONLY);

		require(dprintf(fd, "%s", settings[i][1]) > 0, "stop writeback");
		close(fd);
	}
}

static void freeze(const struct kimap_suite_info *suite)
{
	/* The cut ends the kernel too, and a chip's jobs have too many steps for one disk. */
	const unsigned int kinds = suite->id == KIMAP_SUITE_NTAG424 ?
				   STEP_WRITE | STEP_SYNC | STEP_ANSWER : STEP_ANY;

	stop_writeback();
	trials_begin(suite->id);

	/* First, so that all the others' syncs have their chance to save it. */
	freeze_job(JOB_READ, STEP_AIR, true);
	for (enum job job = 0; job < JOBS; job++)
		if (job_applies(job, suite->id))
			freeze_job(job, kinds, false);

	require(write(disk, &kept, sizeof(kept)) == sizeof(kept) && !fsync(disk), "keep the tags");
	puts("frozen");
	pause();
}

static void check(void)
{
	char folder[32];

	require(read(disk, &kept, sizeof(kept)) == sizeof(kept), "read the tags");
	for (unsigned int i = 0; i < kept.count; i++) {
		struct trial *trial = &kept.trials[i];
		bool good;

		mount_site(i, folder);
		good = trial_check(trial, folder) && (trial->struck || trial->succeeded);
		printf("%s: %s\n", trial->careless ? "the control" : job_name(trial->job),
		       good ? "good" : "bad");
		drop_contexts();
		require(!umount(folder), "unmount a site");
	}
}

int main(int argc, char **argv)
{
	const struct kimap_suite_info *suite = argc == 4 ? kimap_suite_by_name(argv[3]) : NULL;

	setlinebuf(stdout);
	errno = EINVAL;
	require(argc > 2 && !strcmp(argv[1], suite ? "freeze" : "check"), "use these arguments");
	require(!system("modprobe loop"), "load the loop driver");
	disk = open(argv[2], O_RDWR);
	require(disk >= 0, "open the disk");

	if (suite)
		freeze(suite);
	else
		check();
	return EXIT_SUCCESS;
}
