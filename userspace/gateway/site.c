// SPDX-License-Identifier: GPL-2.0

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "masterkey.h"
#include "site.h"

#define KEY_NAME	"master.key"
#define STORE_NAME	"store.db"

/* Both files are made under other names, and renamed when they are whole. */
#define DRAFT		"draft."

static int locate(struct site *site, const char *folder, struct fault *fault)
{
	if (!realpath(folder, site->folder) || stat(site->folder, &site->status))
		return fail_errno(fault, "cannot open the state folder %s", folder);
	if (!S_ISDIR(site->status.st_mode))
		return fail(fault, ENOTDIR, "%s is not a folder", folder);

	sprintf(site->key_path, "%s/" KEY_NAME, site->folder);
	sprintf(site->store_path, "%s/" STORE_NAME, site->folder);
	return 0;
}

static bool exists(const char *path)
{
	struct stat status;

	return !lstat(path, &status);
}

int site_open(struct site *site, const char *folder, struct store **store,
	      struct fault *fault)
{
	int err = locate(site, folder, fault);

	if (!err && access(site->store_path, R_OK))
		err = fail_errno(fault, "cannot open the store %s", site->store_path);

	if (err == -EACCES)
		return fail(fault, EACCES,
			    "no permission for the state folder %s; run as its owner, usually root",
			    folder);
	if (err == -ENOENT && exists(folder) && exists(site->key_path))
		return fail(fault, ENOENT,
			    "the store %s is missing, though its master key is there",
			    site->store_path);
	if (err == -ENOENT)
		return fail(fault, ENOENT,
			    "%s is not set up; run 'kimapctl init', or name another folder with --state",
			    folder);
	return err ?: store_open(store, site->store_path, fault);
}

static bool is_empty(const char *folder)
{
	DIR *listing = opendir(folder);
	const struct dirent *entry;

	if (!listing)
		return false;
	do {
		entry = readdir(listing);
	} while (entry && (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, "..") ||
			   !strcmp(entry->d_name, "lost+found")));
	closedir(listing);
	return !entry;
}

static int claim(struct site *site, int dir, struct fault *fault)
{
	if (flock(dir, LOCK_EX))
		return fail_errno(fault, "cannot lock %s", site->folder);

	if (exists(site->key_path) || exists(site->store_path))
		return fail(fault, EEXIST,
			    "%s has a master key or a store already, and init never overwrites",
			    site->folder);
	if (site_is_private(site))
		return 0;

	/* It may be /tmp, or somebody's home. */
	if (!is_empty(site->folder))
		return fail(fault, EPERM,
			    "%s has other files and is open to other users; name a new folder, or chmod it to 700",
			    site->folder);
	if (fchmod(dir, 0700) || fstat(dir, &site->status))
		return fail_errno(fault, "cannot make %s private", site->folder);
	return 0;
}

static int sync_folder(int dir)
{
	const int parent = openat(dir, "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	/* A parent that we may not read is not one that we just added to. */
	if (parent >= 0) {
		fsync(parent);
		close(parent);
	}
	return fsync(dir);
}

static void remove_drafts(int dir)
{
	unlinkat(dir, DRAFT KEY_NAME, 0);
	unlinkat(dir, DRAFT STORE_NAME, 0);
	unlinkat(dir, DRAFT STORE_NAME "-journal", 0);
	unlinkat(dir, DRAFT STORE_NAME "-wal", 0);
	unlinkat(dir, DRAFT STORE_NAME "-shm", 0);
}

static int fill(const struct site *site, int dir, const char *suite,
		struct fault *fault)
{
	char key[PATH_MAX + 32], store[PATH_MAX + 32];
	int err;

	sprintf(key, "%s/" DRAFT KEY_NAME, site->folder);
	sprintf(store, "%s/" DRAFT STORE_NAME, site->folder);

	remove_drafts(dir);
	err = master_key_create(key, fault) ?: store_create(store, suite, fault);
	if (!err && (rename(key, site->key_path) || rename(store, site->store_path) ||
		     sync_folder(dir))) {
		err = fail_errno(fault, "cannot write to %s", site->folder);
		unlink(site->store_path);
		unlink(site->key_path);
	}
	remove_drafts(dir);
	return err;
}

/* As mkdir -p. Returns 1 if the last folder, the private one, is new. */
static int make_folder(const char *folder, struct fault *fault)
{
	char path[PATH_MAX];
	size_t len = strlen(folder);

	while (len > 1 && folder[len - 1] == '/')
		len--;
	for (size_t i = 1; i < len && i < sizeof(path); i++) {
		if (folder[i] != '/')
			continue;
		*(char *)mempcpy(path, folder, i) = '\0';
		mkdir(path, 0755);
	}

	if (!mkdir(folder, 0700))
		return 1;
	if (errno == EACCES)
		return fail(fault, EACCES,
			    "no permission to create %s; run as root, or name another folder with --state",
			    folder);
	return errno == EEXIST ? 0 : fail_errno(fault, "cannot create %s", folder);
}

int site_create(struct site *site, const char *folder,
		const struct kimap_suite_info *suite, struct fault *fault)
{
	const int made = make_folder(folder, fault);
	int dir, err;

	err = made < 0 ? made : locate(site, folder, fault);
	if (err)
		return err;

	dir = open(site->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (dir < 0)
		return fail_errno(fault, "cannot open the state folder %s", folder);

	err = claim(site, dir, fault) ?: fill(site, dir, suite->name, fault);
	if (err && made)
		rmdir(site->folder);
	close(dir);
	return err;
}
