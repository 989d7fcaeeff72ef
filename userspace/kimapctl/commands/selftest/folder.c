// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "common/file.h"
#include "folder.h"
#include "store/copy.h"

#define ENDING	"-selftest"
/* It is the lock, and the proof that the site is no user's and may be removed. */
#define MARK	"selftest"

static int choose_path(char path[PATH_MAX], const char *state, struct fault *fault)
{
	char real[PATH_MAX];
	const char *stem = realpath(state, real) ?: state;
	int len = strlen(stem);

	while (len > 1 && stem[len - 1] == '/')
		len--;
	if (snprintf(path, PATH_MAX, "%.*s" ENDING, len, stem) >= PATH_MAX)
		return fail(fault, ENAMETOOLONG, "the folder's name is too long");
	return 0;
}

static int lock(struct test_folder *folder, int dir, struct fault *fault)
{
	const struct site *site = &folder->site;
	const bool has_site = file_exists(site->key_path) || file_exists(site->store_path);

	folder->lock = openat(dir, MARK, O_RDWR | O_NOFOLLOW | O_CLOEXEC | (has_site ? 0 : O_CREAT),
			      0600);
	if (folder->lock < 0 && errno == ENOENT)
		return fail(fault, EEXIST,
			    "%s has a site that selftest did not make; name another folder with --state",
			    site->folder);
	if (folder->lock < 0)
		return fail_errno(fault, "cannot write to %s", site->folder);
	if (!flock(folder->lock, LOCK_EX | LOCK_NB))
		return file_exists(site->store_path);

	close(folder->lock);
	return fail(fault, EBUSY, "another selftest is using %s; wait for it to end", site->folder);
}

int test_folder_open(struct test_folder *folder, const char *state, struct fault *fault)
{
	const int dir = choose_path(folder->path, state, fault) ?:
			site_claim(&folder->site, folder->path, fault);
	int found;

	if (dir < 0)
		return dir;
	found = site_check_owner(&folder->site, geteuid(), fault) ?: lock(folder, dir, fault);
	close(dir);
	return found;
}

/* The store goes first. A key that a crash leaves without it opens nothing. */
int test_folder_remove_site(struct test_folder *folder, struct fault *fault)
{
	store_remove(folder->site.store_path);
	if (file_sync_name(folder->site.store_path))
		return fail_errno(fault, "cannot write to %s", folder->path);
	return file_exists(folder->site.key_path) ? file_remove(folder->site.key_path, fault) : 0;
}

int test_folder_renew(struct test_folder *folder, struct fault *fault)
{
	return test_folder_remove_site(folder, fault) ?:
	       site_create(&folder->site, folder->path, kimap_suite_by_id(KIMAP_SUITE_NTAG424),
			   fault);
}

void test_folder_close(struct test_folder *folder)
{
	char mark[PATH_MAX + sizeof(MARK)];

	if (!file_exists(folder->site.key_path) && !file_exists(folder->site.store_path)) {
		sprintf(mark, "%s/" MARK, folder->path);
		unlink(mark);
		rmdir(folder->path);
	}
	close(folder->lock);
}
