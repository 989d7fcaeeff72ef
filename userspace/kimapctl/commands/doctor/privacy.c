// SPDX-License-Identifier: GPL-2.0
/* Who can read the site's files. */

#include <grp.h>
#include <stdio.h>
#include <unistd.h>

#include "checks.h"
#include "site/site.h"

static void tell_open(struct doctor *doctor, const char *path, const struct stat *st,
		      const char *cure)
{
	doctor_say(doctor, "privacy", VERDICT_PROBLEM,
		   "%s is open to other users (mode %03o); run 'chmod %s %s'", path,
		   st->st_mode & 0777, cure, path);
}

/* In a folder that is shared, any owner but the operator may be the daemon. */
static void check_owner(struct doctor *doctor, const char *path, const struct stat *st,
			const struct stat *home)
{
	const uid_t owner = home->st_mode & 0070 ? geteuid() : home->st_uid;

	if (st->st_uid && st->st_uid != owner)
		doctor_say(doctor, "privacy", VERDICT_PROBLEM,
			   "%s belongs to another user (uid %u); run 'chown %u %s'", path,
			   st->st_uid, owner, path);
}

static void check_file(struct doctor *doctor, const char *folder, const struct stat *home,
		       const char *name, bool shared)
{
	char path[PATH_MAX + 32];
	struct stat st;

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	if (stat(path, &st))
		return;

	/* The folder's group is the daemon's, which has the store and not the key. */
	shared &= st.st_gid == home->st_gid;
	if (st.st_mode & (shared ? 0007 : 0077))
		tell_open(doctor, path, &st, shared ? "o=" : "go=");
	else
		check_owner(doctor, path, &st, home);
}

void doctor_check_privacy(struct doctor *doctor, const char *folder)
{
	const unsigned int before = doctor->problems;
	const struct group *group;
	struct stat st;

	if (stat(folder, &st))
		return;
	if (st.st_mode & 0027)
		tell_open(doctor, folder, &st, "g-w,o=");
	check_owner(doctor, folder, &st, &st);
	check_file(doctor, folder, &st, "master.key", false);
	check_file(doctor, folder, &st, STORE_FILE, true);
	check_file(doctor, folder, &st, STORE_FILE "-wal", true);
	check_file(doctor, folder, &st, STORE_FILE "-shm", true);
	if (doctor->problems > before)
		return;

	group = getgrgid(st.st_gid);
	if (st.st_mode & 0070)
		doctor_say(doctor, "privacy", VERDICT_OK,
			   "%s is private, but for the store, which the group %s may use", folder,
			   group ? group->gr_name : "of the folder");
	else
		doctor_say(doctor, "privacy", VERDICT_OK, "%s is private", folder);
}

void doctor_check_secret(struct doctor *doctor, const char *path)
{
	struct stat st;

	if (path && !stat(path, &st) && st.st_mode & 0007)
		tell_open(doctor, path, &st, "o=");
}
