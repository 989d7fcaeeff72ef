// SPDX-License-Identifier: GPL-2.0
/* Setting a mirror up, and ending it. The store itself keeps it level. */

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/file.h"
#include "gateway/masterkey.h"
#include "recovery.h"
#include "store/copy.h"

static int compare(struct gateway *gateway, const struct site *twin, struct merge *merge,
		   bool *sound)
{
	struct source source;
	int err;

	err = source_locate(&source, twin->folder, gateway->fault) ?:
	      source_open(&source, twin, gateway->site.key_path, gateway->fault) ?:
	      merge_source(gateway, &source, true, merge);
	*sound = !source.trial.damaged && !merge->unsound && !merge->skipped;
	source_close(&source);
	return err;
}

/* A store that is in the folder is overwritten only if that loses nothing. */
static int check_old_store(struct gateway *gateway, const struct site *twin, bool *sound)
{
	struct fault *fault = gateway->fault;
	struct store *old = NULL;
	struct merge merge = { };
	int err;

	if (!file_exists(twin->store_path))
		return 0;
	if (twin->remote)
		return fail(fault, EEXIST, "%s is a gateway's state folder; name another",
			    twin->folder);

	err = store_open(&old, twin->store_path, fault);
	if (!err && (store_site(old)->role == STORE_LIVE || !store_same_site(old, gateway->store)))
		err = fail(fault, EEXIST,
			   "%s holds a store that is not a mirror of this site; name another folder",
			   twin->folder);
	err = err ?: store_check_file(old, fault);
	store_close(old);
	if (err == -EUCLEAN)
		return site_set_store_aside(twin, fault);

	err = err ?: compare(gateway, twin, &merge, sound);
	if (!err && merge.taken)
		return fail(fault, EEXIST,
			    "%s has better records than the store for %llu tags; run 'kimapctl restore %s' first",
			    twin->folder, (unsigned long long)merge.taken, twin->folder);
	if (!err && merge.skipped)
		return site_set_store_aside(twin, fault);
	return err;
}

static int place_key(struct gateway *gateway, const struct site *twin, bool wanted)
{
	if (wanted)
		return master_key_copy(gateway->site.key_path, twin->key_path, gateway->fault);
	if (file_exists(twin->key_path))
		gateway_notice(gateway, "%s is still there; delete it if you have another copy",
			       twin->key_path);
	return 0;
}

/* Under the store's lock, no other program is at work in the old mirror. */
static int swap_in(struct gateway *gateway, const struct site *twin, const char *draft)
{
	const gid_t group = site_group(&gateway->site);

	store_remove(twin->store_path);
	return file_publish(draft, twin->store_path, gateway->fault) ?:
	       (group == SITE_NO_GROUP ? 0 : site_share(twin, group, gateway->fault));
}

static int name_mirror(struct gateway *gateway, const struct site *twin,
		       const char *draft, bool optional)
{
	struct store *store = gateway->store;
	int err;

	err = store_begin_unmirrored(store, gateway->fault);
	if (err)
		return err;

	err = (draft ? swap_in(gateway, twin, draft) : 0) ?:
	      store_set_mirror(store, twin ? twin->folder : "", optional, gateway->fault);
	return store_end(store, err, gateway->fault);
}

/*
 * The snapshot is taken with no lock held. The first transaction levels it, and
 * until then it is marked as one that may have missed writes.
 */
static int seed(struct gateway *gateway, const struct site *twin, bool optional)
{
	struct store_site site = { .role = STORE_MIRROR, .mirror_optional = true };
	char draft[PATH_MAX + 64];
	int err;

	strcpy(site.mirror, twin->folder);
	strcpy(site.source, gateway->site.store_path);
	sprintf(draft, "%s/" SITE_SNAPSHOT "%d", twin->folder, getpid());
	site_remove_leftovers(twin);

	err = store_copy(gateway->site.store_path, draft, gateway->fault) ?:
	      store_cast(draft, &site, gateway->fault) ?:
	      name_mirror(gateway, twin, draft, optional);
	store_remove(draft);
	return err;
}

void mirror_retire(struct gateway *gateway, const char *folder, const char *moved_to)
{
	struct store *mirror = NULL;
	char path[PATH_MAX + 16];
	struct fault ignored;

	sprintf(path, "%s/" STORE_FILE, folder);
	if (*folder && !store_open(&mirror, path, &ignored) &&
	    !strcmp(store_site(mirror)->source, gateway->site.store_path) &&
	    store_same_site(mirror, gateway->store) &&
	    !store_set_mirror(mirror, "", true, &ignored) && moved_to)
		store_set_role(mirror, STORE_MOVED, moved_to, &ignored);
	store_close(mirror);
}

static int attach(struct gateway *gateway, const struct site *twin,
		  const struct mirror_options *options)
{
	struct store *store = gateway->store;
	const struct store_site before = *store_site(store);
	struct fault ignored;
	bool sound = false;
	int err;

	err = check_old_store(gateway, twin, &sound) ?:
	      place_key(gateway, twin, !options->without_key);
	if (err)
		return err;

	if (sound && !strcmp(before.mirror, twin->folder) && !store_check_mirror(store, &ignored))
		err = name_mirror(gateway, twin, NULL, options->optional);
	else
		err = seed(gateway, twin, options->optional);

	err = err ?: store_begin(store, gateway->fault) ?: store_end(store, 0, gateway->fault);
	if (strcmp(before.mirror, store_site(store)->mirror))
		mirror_retire(gateway, before.mirror, NULL);
	return err;
}

/* Root may keep a user's private site in that user's folder. */
static int check_owner(const struct site *site, const struct site *twin, struct fault *fault)
{
	if (site_group(site) != SITE_NO_GROUP)
		return site_check_owner(twin, geteuid(), fault);
	return twin->status.st_uid == geteuid() ? 0 :
	       site_check_owner(twin, site->status.st_uid, fault);
}

int mirror_attach(struct gateway *gateway, const char *folder,
		  const struct mirror_options *options)
{
	const struct stat *home = &gateway->site.status;
	struct site twin;
	int dir, err;

	if (gateway->site.remote)
		return fail(gateway->fault, EINVAL,
			    "a store on PostgreSQL has no mirror; give it a synchronous standby");
	if (!site_locate(&twin, folder, gateway->fault) &&
	    twin.status.st_dev == home->st_dev && twin.status.st_ino == home->st_ino)
		return fail(gateway->fault, EINVAL,
			    "%s is the state folder itself; name a folder on another disk", folder);

	/* A key that would not open the store is no use to a restore. */
	err = gateway_check_key_file(gateway);
	if (err)
		return err;

	dir = site_claim(&twin, folder, gateway->fault);
	if (dir < 0)
		return dir;

	err = check_owner(&gateway->site, &twin, gateway->fault) ?: attach(gateway, &twin, options);
	if (!err && twin.status.st_dev == home->st_dev)
		gateway_notice(gateway,
			       "warning: %s is on the same disk as the store, and will die with it; is the second disk mounted?",
			       twin.folder);
	close(dir);
	return err;
}

int mirror_detach(struct gateway *gateway)
{
	const struct store_site before = *store_site(gateway->store);
	const int err = name_mirror(gateway, NULL, NULL, false);

	if (!err)
		mirror_retire(gateway, before.mirror, NULL);
	return err;
}
