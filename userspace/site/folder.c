// SPDX-License-Identifier: GPL-2.0
/* Looking after the files in a state folder or a mirror. */

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "common/file.h"
#include "common/macros.h"
#include "common/process.h"
#include "site.h"
#include "store/copy.h"

#define NAME_ROOM (PATH_MAX + 64)

/* By name only: closing a descriptor would drop this process's locks on a store. */
static int share(const char *path, gid_t group, mode_t mode, struct fault *fault)
{
	struct stat status;

	if (!lstat(path, &status) && S_ISLNK(status.st_mode))
		return fail(fault, ELOOP, "%s is a link; put the file itself in its place", path);
	if (chown(path, -1, group) || chmod(path, mode))
		return fail_errno(fault, "cannot give the group access to %s", path);
	return 0;
}

static int check_owner(const char *path, uid_t owner, struct fault *fault)
{
	struct stat status;

	if (stat(path, &status) || status.st_uid == owner)
		return 0;
	return fail(fault, EPERM, "%s belongs to another user (uid %u); run 'chown %u %s'", path,
		    status.st_uid, owner, path);
}

int site_check_owner(const struct site *site, uid_t owner, struct fault *fault)
{
	return check_owner(site->folder, owner, fault) ?: check_owner(site->key_path, owner, fault);
}

/* The folder comes first, so that nobody can swap a file for a link afterwards. */
int site_share(const struct site *site, gid_t group, struct fault *fault)
{
	static const char *const endings[] = { "", "-wal", "-shm" };
	char path[NAME_ROOM];
	int err;

	err = site_check_owner(site, geteuid(), fault);
	if (err)
		return err;
	if (chmod(site->key_path, 0600) && errno != ENOENT)
		return fail_errno(fault, "cannot make %s private", site->key_path);

	err = share(site->folder, group, 0750, fault);
	if (!err && site->remote)
		err = share(site->store_path, group, 0640, fault);
	for (size_t i = 0; i < ARRAY_SIZE(endings) && !site->remote && !err; i++) {
		sprintf(path, "%s%s", site->store_path, endings[i]);
		if (i && mknod(path, S_IFREG | 0600, 0) && errno != EEXIST)
			return fail_errno(fault, "cannot create %s", path);
		err = share(path, group, 0660, fault);
	}
	return err;
}

int site_check_sharing(const struct site *site, struct fault *fault)
{
	return site_group(site) == SITE_NO_GROUP ? 0 : site_check_owner(site, geteuid(), fault);
}

gid_t site_group(const struct site *site)
{
	struct stat status;

	if (stat(site->store_path, &status) || !(status.st_mode & (site->remote ? 0040 : 0020)))
		return SITE_NO_GROUP;
	return status.st_gid;
}

/* The log goes too, or SQLite would play it into the next store of that name. */
int site_set_store_aside(const struct site *site, struct fault *fault)
{
	static const char *const endings[] = STORE_ENDINGS;
	char from[NAME_ROOM], to[NAME_ROOM];
	unsigned int number = 0;

	do {
		sprintf(to, "%s.old-%u", site->store_path, ++number);
	} while (file_exists(to));

	for (size_t i = 0; i < ARRAY_SIZE(endings); i++) {
		sprintf(from, "%s%s", site->store_path, endings[i]);
		sprintf(to, "%s.old-%u%s", site->store_path, number, endings[i]);
		if (rename(from, to) && errno != ENOENT)
			return fail_errno(fault, "cannot move %s aside", from);
	}
	return 0;
}

void site_remove_leftovers(const struct site *site)
{
	DIR *listing = opendir(site->folder);
	const struct dirent *entry;
	int pid;

	if (!listing)
		return;
	while ((entry = readdir(listing)))
		if (sscanf(entry->d_name, SITE_SNAPSHOT "%d", &pid) == 1 && process_is_gone(pid))
			unlinkat(dirfd(listing), entry->d_name, 0);
	closedir(listing);
}
