// SPDX-License-Identifier: GPL-2.0

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "common/file.h"
#include "masterkey.h"
#include "site.h"
#include "store/copy.h"

#define KEY_NAME	"master.key"

/* Both files are made under other names, and renamed when they are whole. */
#define DRAFT		"draft."

void site_choose_store(struct site *site, bool remote)
{
	site->remote = remote;
	stpcpy(stpcpy(site->store_path, site->folder),
	       remote ? "/" STORE_LINK_FILE : "/" STORE_FILE);
}

int site_locate(struct site *site, const char *folder, struct fault *fault)
{
	if (!realpath(folder, site->folder) || stat(site->folder, &site->status))
		return fail_errno(fault, "cannot open the state folder %s", folder);
	if (!S_ISDIR(site->status.st_mode))
		return fail(fault, ENOTDIR, "%s is not a folder", folder);

	if (snprintf(site->key_path, PATH_MAX, "%s/" KEY_NAME, site->folder) >= PATH_MAX)
		return fail(fault, ENAMETOOLONG, "the folder's name is too long");

	site_choose_store(site, true);
	site_choose_store(site, file_exists(site->store_path));
	return 0;
}

int site_open(struct site *site, const char *folder, struct store **store,
	      struct fault *fault)
{
	int err = site_locate(site, folder, fault);

	if (!err && access(site->store_path, R_OK))
		err = fail_errno(fault, "cannot open the store %s", site->store_path);

	if (err == -EACCES)
		return fail(fault, EACCES,
			    "no permission for the state folder %s; run as its owner, usually root",
			    folder);
	if (err == -ENOENT && file_exists(folder) && file_exists(site->key_path))
		return fail(fault, ENOENT,
			    "the store %s is missing, though its master key is there; see 'kimapctl restore --help'",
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

	/* A site that is there is no stranger's folder, whatever its mode. */
	if (site_is_private(site) || file_exists(site->key_path) || file_exists(site->store_path))
		return 0;

	/* It may be /tmp, or somebody's home. */
	if (!is_empty(site->folder))
		return fail(fault, EPERM,
			    "%s has other files and is open to other users; name a new folder, or chmod it to 700",
			    site->folder);
	if (fchmod(dir, 0700) || fstat(dir, &site->status))
		return fail_errno(fault, "cannot make %s private", site->folder);
	if (!site_is_private(site))
		return fail(fault, EPERM,
			    "the file system of %s cannot keep it private; use one such as ext4",
			    site->folder);
	return 0;
}

/* A parent that we may not read is not one that we just added to. */
static void sync_parent(int dir)
{
	const int parent = openat(dir, "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (parent >= 0) {
		fsync(parent);
		close(parent);
	}
}

static int fill(const struct site *site, int dir, const char *suite,
		struct fault *fault)
{
	char key[PATH_MAX + 32], store[PATH_MAX + 32];
	int err;

	sprintf(key, "%s/" DRAFT KEY_NAME, site->folder);
	sprintf(store, "%s/" DRAFT STORE_FILE, site->folder);

	if (file_exists(site->key_path) || file_exists(site->store_path))
		return fail(fault, EEXIST,
			    "%s has a master key or a store already, and init never overwrites",
			    site->folder);

	unlink(key);
	store_remove(store);
	err = master_key_create(key, fault) ?: store_create(store, suite, fault);
	if (!err &&
	    (rename(key, site->key_path) || rename(store, site->store_path) || fsync(dir))) {
		err = fail_errno(fault, "cannot write to %s", site->folder);
		unlink(site->store_path);
		unlink(site->key_path);
	}
	unlink(key);
	store_remove(store);
	return err;
}

/* As mkdir -p. Only the last folder is private. */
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
		/* Whatever the umask: the daemon has to get through. */
		if (!mkdir(path, 0755))
			chmod(path, 0755);
	}

	if (!mkdir(folder, 0700))
		return 0;
	if (errno == EACCES)
		return fail(fault, EACCES,
			    "no permission to create %s; run as root, or name another folder with --state",
			    folder);
	return errno == EEXIST ? 0 : fail_errno(fault, "cannot create %s", folder);
}

int site_claim(struct site *site, const char *folder, struct fault *fault)
{
	int dir, err;

	err = make_folder(folder, fault) ?: site_locate(site, folder, fault);
	if (err)
		return err;

	dir = open(site->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (dir < 0)
		return fail_errno(fault, "cannot open the state folder %s", folder);

	err = claim(site, dir, fault);
	if (err) {
		close(dir);
		return err;
	}
	sync_parent(dir);
	return dir;
}

int site_create(struct site *site, const char *folder,
		const struct kimap_suite_info *suite, struct fault *fault)
{
	const bool existed = file_exists(folder);
	const int dir = site_claim(site, folder, fault);
	int err = dir;

	if (dir >= 0) {
		err = fill(site, dir, suite->name, fault);
		close(dir);
	}
	if (err && !existed)
		rmdir(folder);
	return err;
}
