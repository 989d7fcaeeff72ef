/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A trial runs one job of the real gateway in a child process, on a new site,
 * and something befalls it at one step. Then the site is checked.
 */
#ifndef _KIMAP_TESTS_POWER_H
#define _KIMAP_TESTS_POWER_H

#include "../emulation.h"
#include "common/macros.h"
#include "auth/loop.h"

/* steps.c: a step comes just before each of these */

enum step_kind {
	STEP_NETLINK = 1,
	STEP_WRITE = 2,		/* also a truncation, or an unlink */
	STEP_SYNC = 4,
	STEP_COMMAND = 8,	/* one reaches the tag */
	STEP_ANSWER = 16,	/* one reaches the gateway, or the user is told of success */
	STEP_AIR = STEP_COMMAND | STEP_ANSWER,
	STEP_ANY = 31,
};

enum job { JOB_READ, JOB_ENROL, JOB_IMPORT, JOB_REVOKE, JOB_REPLACE, JOB_RELEASE, JOBS };
enum tag_name { TAG_READ, TAG_BYSTANDER, TAG_BLANK, TAG_NEW, TAG_NEW_TOO, TAGS };

/* All that outlives the gateway: the tags, and what the user has been told. */
struct trial {
	enum kimap_suite_id suite;
	enum job job;
	unsigned int kinds;	/* of the steps that count */
	unsigned int step;	/* from 1 */
	bool careless;		/* a control: syncs do nothing */
	bool struck;
	bool succeeded;
	struct emulation tags[TAGS];
	struct emulation retired;	/* if the job succeeded, a key that must not work */
};

/* What befalls the job. If it returns a negative errno value, the call fails so. */
typedef int failure_fn(void);

void steps_arm(struct trial *trial, failure_fn *strike);
int step(enum step_kind kind);

/* reader.c: reader/reader.h, with one tag and a quiet radio */

/* Powers @tag up. Its key before the last change is kept in @retired. */
void field_present(struct air_link *link, const struct kimap_suite_info *suite,
		   struct emulation *tag, struct emulation *retired);

/* jobs.c */

const char *job_name(enum job job);
bool job_applies(enum job job, enum kimap_suite_id suite);

/* Makes the site that every trial starts from. */
int job_prepare(struct trial *trial, const char *folder, struct fault *fault);
void job_run(struct trial *trial, const char *folder);
int job_check(struct trial *trial, const char *folder, struct fault *fault);

/* trial.c */

/* Ends the program, with errno's meaning, unless @good. */
void require(bool good, const char *doing);

void trials_begin(enum kimap_suite_id suite);

/* Puts a new site in @folder, durably. The trial lasts until the next call. */
struct trial *trial_new(const char *folder, enum job job, unsigned int kinds,
			unsigned int step);

/* Returns once the job has ended, died or stopped. */
void trial_run(struct trial *trial, const char *folder, failure_fn *strike);

/* Says what is wrong, unless the trial is a control. */
bool trial_check(struct trial *trial, const char *folder);

void drop_contexts(void);

/* disk.c */

#define DISK_LEN (4 << 20)

/* Mounts the ext4 filesystem that starts at @offset in @image. */
void disk_mount(int image, off_t offset, const char *folder);

/* Disks in memory. Each returns the descriptor of a new image. */
int disk_format(void);
int disk_mount_copy(int original, const char *folder);

/* From now on the loop device fails every write, and ext4 has to cope. */
void disk_break(int image);

#endif /* _KIMAP_TESTS_POWER_H */
