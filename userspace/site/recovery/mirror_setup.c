// SPDX-License-Identifier: GPL-2.0
/* Setting a mirror up, and ending it. The store itself keeps it level. */

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/file.h"
#include "site/masterkey.h"
#include "recovery.h"

static int compare(struct gateway *gateway, const struct site *mirror, struct merge *merge,
		   bool *sound)
{
	struct source source;
	int err;

	err = source_locate(&source, mirror->folder, gateway->fault) ?:
	      source_open(&source, mirror, gateway->site.key_path, gateway->fault) ?:
	      merge_source(gateway, &source, true, merge);
	*sound = !source.trial.damaged && !merge->unsound && !merge->skipped;
	source_close(&source);
	return err;
}

/* A store that is in the folder is overwritten only if that loses nothing. */
static int check_old_store(struct gateway *gateway, const struct site *mirror, bool *sound)
{
	struct fault *fault = gateway->fault;
	struct store *old = NULL;
	struct merge merge = { };
	int err;

	if (!file_exists(mirror->store_path))
		return 0;
	if (mirror->remote)
		return fail(fault, EEXIST, "%s is a gateway's state folder; name another",
			    mirror->folder);

	err = store_open(&old, mirror->store_path, fault);
	if (!err && (store_site(old)->role == STORE_LIVE || !store_same_site(old, gateway->store)))
		err = fail(fault, EEXIST,
			   "%s holds a store that is not a mirror of this site; name another folder",
			   mirror->folder);
	err = err ?: store_check_file(old, fault);
	store_close(old);
	if (err == -EUCLEAN)
		return site_set_store_aside(mirror, fault);

	err = err ?: compare(gateway, mirror, &merge, sound);
	if (!err && merge.taken)
		return fail(fault, EEXIST,
			    "%s has better records than the store for %llu tags; run 'kimapctl restore %s' first",
			    mirror->folder, (unsigned long long)merge.taken, mirror->folder);
	if (!err && merge.skipped)
		return site_set_store_aside(mirror, fault);
	return err;
}

static int place_key(struct gateway *gateway, const struct site *mirror, bool wanted)
{
	if (wanted)
		return master_key_copy(gateway->site.key_path, mirror->key_path, gateway->fault);
	if (file_exists(mirror->key_path))
		gateway_notice(gateway, "%s is still there; delete it if you have another copy",
			       mirror->key_path);
	return 0;
}

/* Under the store's lock, no other program is at work in the old mirror. */
static int swap_in(struct gateway *gateway, const struct site *mirror, const char *draft)
{
	const gid_t group = site_group(&gateway->site);

	store_remove(mirror->store_path);
	return file_publish(draft, mirror->store_path, gateway->fault) ?:
	       (group == SITE_NO_GROUP ? 0 : site_share(mirror, group, gateway->fault));
}

static int name_mirror(struct gateway *gateway, const struct site *mirror,
		       const char *draft, bool optional)
{
	struct store *store = gateway->store;
	int err;

	err = store_begin_unmirrored(store, gateway->fault);
	if (err)
		return err;

	err = (draft ? swap_in(gateway, mirror, draft) : 0) ?:
	      store_set_mirror(store, mirror ? mirror->folder : "", optional, gateway->fault);
	return store_end(store, err, gateway->fault);
}

/*
 * The snapshot is taken with no lock held. The first transaction levels it, and
 * until then it is marked as one that may have missed writes.
 */
static int seed(struct gateway *gateway, const struct site *mirror, bool optional)
{
	struct store_mirror mark = { .optional = true };
	const char *source = gateway->site.store_path;
	char draft[PATH_MAX + 64];
	int err;

	strcpy(mark.folder, mirror->folder);
	sprintf(draft, "%s/" SITE_SNAPSHOT "%d", mirror->folder, getpid());
	site_remove_leftovers(mirror);

	err = store_copy(source, draft, gateway->fault) ?:
	      store_mark_copy(draft, STORE_MIRROR, source, &mark, gateway->fault) ?:
	      name_mirror(gateway, mirror, draft, optional);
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

static int attach(struct gateway *gateway, const struct site *mirror,
		  const struct mirror_options *options)
{
	struct store *store = gateway->store;
	const struct store_mirror before = *store_mirror(store);
	struct fault ignored;
	bool sound = false;
	int err;

	err = check_old_store(gateway, mirror, &sound) ?:
	      place_key(gateway, mirror, !options->without_key);
	if (err)
		return err;

	if (sound && !strcmp(before.folder, mirror->folder) && !store_check_mirror(store, &ignored))
		err = name_mirror(gateway, mirror, NULL, options->optional);
	else
		err = seed(gateway, mirror, options->optional);

	err = err ?: store_begin(store, gateway->fault) ?: store_end(store, 0, gateway->fault);
	if (strcmp(before.folder, store_mirror(store)->folder))
		mirror_retire(gateway, before.folder, NULL);
	return err;
}

/* Root may keep a user's private site in that user's folder. */
static int check_owner(const struct site *site, const struct site *mirror, struct fault *fault)
{
	if (site_group(site) != SITE_NO_GROUP)
		return site_check_owner(mirror, geteuid(), fault);
	return mirror->status.st_uid == geteuid() ? 0 :
	       site_check_owner(mirror, site->status.st_uid, fault);
}

int mirror_attach(struct gateway *gateway, const char *folder,
		  const struct mirror_options *options)
{
	const struct stat *home = &gateway->site.status;
	struct site mirror;
	int dir, err;

	if (gateway->site.remote)
		return fail(gateway->fault, EINVAL,
			    "a store on PostgreSQL has no mirror; give it a synchronous standby");
	if (!site_locate(&mirror, folder, gateway->fault) &&
	    mirror.status.st_dev == home->st_dev && mirror.status.st_ino == home->st_ino)
		return fail(gateway->fault, EINVAL,
			    "%s is the state folder itself; name a folder on another disk", folder);

	/* A key that would not open the store is no use to a restore. */
	err = gateway_check_key_file(gateway);
	if (err)
		return err;

	dir = site_claim(&mirror, folder, gateway->fault);
	if (dir < 0)
		return dir;

	err = check_owner(&gateway->site, &mirror, gateway->fault) ?:
	      attach(gateway, &mirror, options);
	if (!err && mirror.status.st_dev == home->st_dev)
		gateway_notice(gateway,
			       "warning: %s is on the same disk as the store, and will die with it; is the second disk mounted?",
			       mirror.folder);
	close(dir);
	return err;
}

int mirror_detach(struct gateway *gateway)
{
	const struct store_mirror before = *store_mirror(gateway->store);
	const int err = name_mirror(gateway, NULL, NULL, false);

	if (!err)
		mirror_retire(gateway, before.folder, NULL);
	return err;
}
