// SPDX-License-Identifier: GPL-2.0
/*
 * A store that works is never replaced: it is given what the source has better.
 * Where the store is missing or damaged, the source takes its place.
 */

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "common/file.h"
#include "site/masterkey.h"
#include "recovery.h"

struct job {
	struct restore *restore;
	const struct gateway_hooks *hooks;
	struct fault *fault;
	struct site home;
	struct source source;
	struct store_site about;	/* the source's own description */
	struct store_mirror mirror;	/* and what it says of the mirror */
	const char *key_path;
};

static int choose_key(struct job *job)
{
	if (file_exists(job->home.key_path))
		job->key_path = job->home.key_path;
	else
		job->key_path = job->restore->key_path ?: job->source.site.key_path;

	if (*job->key_path)
		return 0;
	return fail(job->fault, ENOKEY,
		    "neither %s nor %s has the master key; name your copy of master.key with --key",
		    job->home.folder, job->restore->source);
}

/* Returns 1 if the state folder has a store that works. */
static int home_works(struct job *job)
{
	struct store *store = NULL;
	int err;

	if (!file_exists(job->home.store_path))
		return 0;

	err = store_open(&store, job->home.store_path, job->fault) ?:
	      store_check_file(store, job->fault);
	if (!err && store_site(store)->role != STORE_LIVE)
		err = fail(job->fault, EEXIST,
			   "%s is a %s, not a site's own store; move it away, or name another folder with --state",
			   job->home.store_path, store_role_name(store_site(store)->role));
	store_close(store);
	if (err == -ENOENT && job->home.remote)
		return fail(job->fault, ENOENT,
			    "the database of %s holds no site; move that file away, restore, and then run 'kimapctl migrate' with its URL",
			    job->home.store_path);
	return err == -EUCLEAN && !job->home.remote ? 0 : err ?: 1;
}

/* With the wrong site's key, the message would blame the key. */
static int explain_other_site(struct job *job, int err)
{
	struct gateway *trial = &job->source.trial;
	struct store *store = NULL;
	struct fault ignored;

	if (trial->store && !store_open(&store, job->home.store_path, &ignored) &&
	    !store_same_site(store, trial->store))
		err = fail(job->fault, EEXIST,
			   "%s holds another site than %s; restore needs no 'init': move that folder away, or name another with --state",
			   job->home.folder, job->restore->source);
	store_close(store);
	return err;
}

static void describe(struct job *job)
{
	const struct gateway *trial = &job->source.trial;
	const struct store_site *about = &job->about;
	struct restore *restore = job->restore;
	struct kimap_server_info server = { };
	struct fault ignored;
	struct site mirror;

	job->about = *store_site(trial->store);
	job->mirror = *store_mirror(trial->store);
	kimap_server_get(trial->kimap, trial->server.id, &server);
	restore->records = server.records;
	restore->damaged = trial->damaged;
	restore->written_ms = about->written_ms;
	restore->complete = about->role == STORE_MIRROR && !job->mirror.optional;

	if (about->role == STORE_MOVED)
		strcpy(restore->moved_to, about->source);
	if (about->role != STORE_MIRROR && !site_locate(&mirror, job->mirror.folder, &ignored) &&
	    file_exists(mirror.store_path))
		strcpy(restore->mirror, mirror.folder);
}

/* Two live stores would each lock out the tags that the other reads. */
static int check_alone(struct job *job)
{
	const char *original = job->about.source;
	struct store *store = NULL;
	struct fault ignored;
	bool alive;

	alive = job->about.role == STORE_MIRROR && strcmp(original, job->home.store_path) &&
		!store_open(&store, original, &ignored) &&
		store_same_site(store, job->source.trial.store);
	store_close(store);
	if (!alive)
		return 0;
	return fail(job->fault, EEXIST,
		    "the site's store %s is still there, and two would lock each other's tags out; move it away, or try the source with 'kimapctl check'",
		    original);
}

/* The key comes first: a store without it would look like a finished restore. */
static int replace(struct job *job)
{
	const gid_t group = site_group(&job->home);
	struct store_mirror mirror = { };
	struct source *source = &job->source;
	struct fault *fault = job->fault;

	if (job->about.role == STORE_MIRROR && *job->mirror.folder && *source->site.folder) {
		strcpy(mirror.folder, source->site.folder);
		mirror.optional = job->mirror.optional;
	}

	gateway_close(&source->trial);
	source->trial = (struct gateway){ };
	return store_mark_copy(source->snapshot, STORE_LIVE, "", &mirror, fault) ?:
	       master_key_copy(job->key_path, job->home.key_path, fault) ?:
	       site_set_store_aside(&job->home, fault) ?:
	       file_publish(source->snapshot, job->home.store_path, fault) ?:
	       (group == SITE_NO_GROUP ? 0 : site_share(&job->home, group, fault));
}

static int merge(struct job *job, struct gateway *gateway)
{
	struct restore *restore = job->restore;

	return (restore->dry_run ? 0 :
		master_key_copy(job->key_path, job->home.key_path, job->fault)) ?:
	       merge_source(gateway, &job->source, restore->dry_run, &restore->merge);
}

/* The store's mirror is brought level, or made anew if it was the source. */
static int resume(struct job *job, struct gateway *gateway)
{
	const struct store_mirror mirror = *store_mirror(gateway->store);
	const struct mirror_options options = {
		.optional = mirror.optional,
		.without_key = !*job->source.site.key_path,
	};
	struct store *store = gateway->store;
	int err = 0;

	if (!job->restore->merged || job->restore->merge.taken)
		err = gateway_unload(gateway);
	if (!err && *mirror.folder && !strcmp(mirror.folder, job->source.site.folder))
		err = mirror_attach(gateway, mirror.folder, &options);
	else if (!err && *mirror.folder)
		err = store_begin(store, job->fault) ?: store_end(store, 0, job->fault);

	err = err ?: gateway_sync(gateway);
	if (err)
		return fail(job->fault, -err, "the store is restored, but %s", job->fault->text);
	return 0;
}

static int restore_home(struct job *job)
{
	struct restore *restore = job->restore;
	struct gateway gateway;
	int err;

	if (!restore->merged) {
		err = check_alone(job) ?: site_check_sharing(&job->home, job->fault);
		if (err || restore->dry_run)
			return err;
		if (!restore->complete && !restore->accept_loss)
			return fail(job->fault, ECANCELED,
				    "nothing was changed; if you have no newer copy, give the command again with --accept-loss");
		err = replace(job);
		if (err)
			return err;
	}

	err = gateway_open(&gateway, job->home.folder, job->hooks, job->fault) ?:
	      (restore->merged ? merge(job, &gateway) : 0);
	restore->damaged += restore->merge.unsound;
	source_close(&job->source);
	if (!err && !restore->dry_run)
		err = resume(job, &gateway);
	gateway_close(&gateway);
	return err;
}

static int run(struct job *job)
{
	int err;

	if (!strcmp(job->source.site.store_path, job->home.store_path))
		return fail(job->fault, EINVAL,
			    "%s is the state folder's own store; name the folder to restore into with --state",
			    job->home.store_path);

	err = choose_key(job) ?: home_works(job);
	if (err < 0)
		return err;
	job->restore->merged = err;

	err = source_open(&job->source, &job->home, job->key_path, job->fault);
	err = explain_other_site(job, err);
	if (err)
		return err;

	describe(job);
	return restore_home(job);
}

int restore_run(struct restore *restore, const struct gateway_hooks *hooks,
		struct fault *fault)
{
	struct job job = { .restore = restore, .hooks = hooks, .fault = fault };
	const bool existed = file_exists(restore->folder);
	int dir, err;

	dir = source_locate(&job.source, restore->source, fault) ?:
	      site_claim(&job.home, restore->folder, fault);
	if (dir < 0)
		return dir;

	err = run(&job);
	source_close(&job.source);

	/* This fails, as it should, if there is anything in it. */
	if (!existed)
		rmdir(job.home.folder);
	close(dir);
	return err;
}
