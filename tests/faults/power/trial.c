// SPDX-License-Identifier: GPL-2.0

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/wait.h>
#include <unistd.h>

#include "power.h"

#define MODEL_FOLDER "/dev/shm/model.XXXXXX"

/* Copying a site is much quicker than making one. */
static char model_folder[sizeof(MODEL_FOLDER)];
static struct trial model;

void require(bool good, const char *doing)
{
	if (good)
		return;
	printf("Bail out! cannot %s: %m\n", doing);
	exit(EXIT_FAILURE);
}

static int note_context(const struct kimap_server_info *info, void *id)
{
	*(uint32_t *)id = info->id;
	return 0;
}

void drop_contexts(void)
{
	struct kimap *kimap = kimap_new();
	uint32_t id;

	do {
		id = 0;
		require(kimap && !kimap_server_dump(kimap, note_context, &id) &&
			(!id || !kimap_server_del(kimap, id)), "delete a context");
	} while (id);
	kimap_free(kimap);
}

void trials_begin(enum kimap_suite_id suite)
{
	struct fault fault;

	model = (struct trial){ .suite = suite };
	require(mkdtemp(strcpy(model_folder, MODEL_FOLDER)), "make a folder");
	if (job_prepare(&model, model_folder, &fault)) {
		printf("Bail out! %s\n", fault.text);
		exit(EXIT_FAILURE);
	}
}

static void copy_file(const char *name, int folder)
{
	char path[PATH_MAX];
	int from, to;

	sprintf(path, "%s/%s", model_folder, name);
	from = open(path, O_RDONLY);
	to = openat(folder, name, O_WRONLY | O_CREAT | O_EXCL, 0600);
	require(from >= 0 && to >= 0 && sendfile(to, from, NULL, DISK_LEN) > 0, "copy a site");
	close(from);
	close(to);
}

struct trial *trial_new(const char *folder, enum job job, unsigned int kinds,
			unsigned int step)
{
	const int dir = open(folder, O_RDONLY | O_DIRECTORY);
	static struct trial *trial;

	if (!trial)
		trial = mmap(NULL, sizeof(*trial), PROT_READ | PROT_WRITE,
			     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	require(trial != MAP_FAILED, "share memory");

	drop_contexts();
	copy_file("master.key", dir);
	copy_file("store.db", dir);
	require(!fchmod(dir, 0700) && !syncfs(dir), "sync a site");
	close(dir);

	*trial = model;
	trial->job = job;
	trial->kinds = kinds;
	trial->step = step;
	return trial;
}

void trial_run(struct trial *trial, const char *folder, failure_fn *strike)
{
	const pid_t child = fork();
	int status;

	if (!child) {
		steps_arm(trial, strike);
		job_run(trial, folder);
		_exit(EXIT_SUCCESS);
	}
	require(child > 0 && waitpid(child, &status, WUNTRACED) == child, "run a job");
	if (WIFSIGNALED(status) && WTERMSIG(status) != SIGKILL) {
		printf("Bail out! %s crashed after step %u\n", job_name(trial->job), trial->step);
		exit(EXIT_FAILURE);
	}
}

bool trial_check(struct trial *trial, const char *folder)
{
	struct fault fault;

	if (!job_check(trial, folder, &fault))
		return true;
	if (!trial->careless)
		printf("# %s, %s, step %u: %s\n", kimap_suite_by_id(trial->suite)->name,
		       job_name(trial->job), trial->step, fault.text);
	return false;
}
