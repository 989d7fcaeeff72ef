// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <sys/statvfs.h>

#include "checks.h"
#include "common/file.h"
#include "site/gateway.h"
#include "site/masterkey.h"
#include "store/mirror.h"

/* Twice what the store's journal is cut back to. */
#define ROOM_MIN	(16ULL << 20)
/* With this much, a small share of a large disk is no worry. */
#define ROOM_AMPLE	(1ULL << 30)

static void check_disk(struct doctor *doctor, const char *folder)
{
	unsigned long long room;
	struct statvfs disk;

	if (statvfs(folder, &disk) || !disk.f_blocks)
		return;

	room = (unsigned long long)disk.f_bavail * disk.f_frsize;
	if (disk.f_flag & ST_RDONLY)
		doctor_say(doctor, "disk", VERDICT_PROBLEM,
			   "the disk of %s is read-only; look in dmesg for its errors, and if it is failing, restore the site to a new one",
			   folder);
	else if (room < ROOM_MIN || (room < ROOM_AMPLE && disk.f_bavail < disk.f_blocks / 20))
		doctor_say(doctor, "disk", VERDICT_PROBLEM,
			   "the disk of %s is nearly full, with %llu MiB free, and on a full one no tag is read; free some space, or keep less history with 'kimapctl retention'",
			   folder, room >> 20);
	else
		doctor_say(doctor, "disk", VERDICT_OK, "the disk of %s has %llu MiB free", folder,
			   room >> 20);
}

/* It is the key that a restore will use. */
static void check_spare_key(struct doctor *doctor, const struct site *site, const char *folder)
{
	struct fault fault;
	struct site twin;

	if (!site_locate(&twin, folder, &fault) && file_exists(twin.key_path) &&
	    !master_key_check(site->key_path, NULL, &fault) &&
	    master_key_check(site->key_path, twin.key_path, &fault) && fault.code != EACCES)
		doctor_say(doctor, "mirror", VERDICT_PROBLEM,
			   "%s is damaged, or is not the key in %s; copy the right one over the other",
			   twin.key_path, site->key_path);
}

static void check_mirror(struct doctor *doctor, const struct site *site, struct store *store)
{
	const char *folder = store_mirror(store)->folder;
	struct fault fault;
	struct stat st;

	if (!*folder) {
		doctor_say(doctor, "mirror", VERDICT_NOTE,
			   "there is no mirror, and a backup cannot serve the tags read since it was made; run 'kimapctl mirror DIR' with a folder on a second disk");
		return;
	}

	if (store_check_mirror(store, &fault))
		doctor_blame(doctor, "mirror", &fault, "see 'kimapctl mirror --help'");
	else if (!stat(folder, &st) && st.st_dev == site->status.st_dev)
		doctor_say(doctor, "mirror", VERDICT_NOTE,
			   "the mirror %s is on the store's own disk; move it to another with 'kimapctl mirror DIR'",
			   folder);
	else
		doctor_say(doctor, "mirror", VERDICT_OK, "the mirror %s is in use", folder);
	check_spare_key(doctor, site, folder);
	doctor_check_privacy(doctor, folder);
	check_disk(doctor, folder);
}

static void check_database(struct doctor *doctor, const struct store *store)
{
	if (*store_site(store)->warning)
		doctor_say(doctor, "database", VERDICT_PROBLEM, "%s; change that in %s",
			   store_site(store)->warning, store_name(store));
	else
		doctor_say(doctor, "database", VERDICT_OK, "%s answers", store_name(store));
}

/* Until the next reboot the kernel has the key, and nothing else shows a bad file. */
static int try_key(struct doctor *doctor, const struct site *site, const struct store *store,
		   struct fault *fault)
{
	static const struct gateway_hooks hooks;
	struct gateway trial;
	int err;

	err = master_key_check(site->key_path, NULL, fault);
	if (err || !doctor->has_module || !store_site(store)->bound)
		return err == -EACCES ? 0 : err;

	err = gateway_open_trial(&trial, site, &hooks, fault) ?: gateway_check_key_file(&trial);
	gateway_close(&trial);
	return err;
}

void doctor_check_site(struct doctor *doctor, const char *folder)
{
	struct store *store = NULL;
	struct fault fault;
	struct site site;
	struct stat st;
	int err;

	err = site_open(&site, folder, &store, &fault) ?: store_check_role(store, &fault);
	if (err)
		doctor_blame(doctor, err == -EACCES ? "permission" : "site", &fault,
			     err == -ENOTCONN ? "check the server, and " STORE_LINK_FILE :
			     "see 'kimapctl check' and 'kimapctl restore --help'");
	else if (stat(site.key_path, &st))
		doctor_say(doctor, "site", VERDICT_PROBLEM,
			   "the master key %s is missing; put back your copy before the next reboot",
			   site.key_path);
	else if (try_key(doctor, &site, store, &fault))
		doctor_blame(doctor, "site", &fault, "put back your copy before the next reboot");
	else
		doctor_say(doctor, "site", VERDICT_OK, "%s is a %s site", site.folder,
			   store_site(store)->suite);

	/* A folder that is not a site yet has nothing to hide. */
	if (err != -ENOENT && err != -ENOTDIR) {
		doctor_check_privacy(doctor, folder);
		check_disk(doctor, folder);
	}
	if (!err && site.remote)
		check_database(doctor, store);
	else if (!err)
		check_mirror(doctor, &site, store);
	store_close(store);
}
