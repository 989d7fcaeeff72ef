// SPDX-License-Identifier: GPL-2.0
/*
 * Two copies of a site may each have gone their own way. A tag follows only one
 * of them, and that one has the later period. A revocation outranks any period.
 */

#include <errno.h>
#include <string.h>

#include "site/context.h"
#include "recovery.h"

struct job {
	struct gateway *gateway, *trial;
	struct merge *merge;
	bool dry_run;
};

static bool identical(const struct store_record *a, const struct store_record *b)
{
	return a->sealed_len == b->sealed_len && !memcmp(a->sealed, b->sealed, a->sealed_len) &&
	       !memcmp(a->revision, b->revision, sizeof(a->revision));
}

/* Returns 1 with what the trial's context holds of a record, or 0. */
static int held(struct gateway *trial, uint64_t id, struct kimap_record *record)
{
	const int err = kimap_record_get(trial->kimap, trial->server.id, id, record);

	return err == -ENOENT ? 0 : gateway_kernel(trial, err) ?: 1;
}

/* Returns 1 if @theirs, which is in the trial's context, is the better record. */
static int is_better(struct gateway *trial, const struct store_record *theirs,
		     const struct store_record *ours)
{
	const bool theirs_revoked = theirs->state == STORE_REVOKED;
	const bool ours_revoked = ours->state == STORE_REVOKED;
	struct kimap_record record;
	int err;

	/* Of two revoked ones, the later may be released, and hold what its chip still needs. */
	if (ours_revoked != theirs_revoked)
		return theirs_revoked;

	context_record(&record, ours);
	err = kimap_record_load(trial->kimap, trial->server.id, &record, 1);
	if (context_refuses_record(err))
		return 1;
	if (err)
		return gateway_kernel(trial, err);

	/* The kernel has kept the one with more changes, which decides within a period. */
	err = held(trial, ours->id, &record);
	if (err < 0)
		return err;
	if (!memcmp(record.revision, ours->revision, sizeof(record.revision)))
		return theirs->period > record.period;
	return theirs->period >= ours->period;
}

/* Returns 1 if the store has enrolled another tag under the label of @theirs. */
static int label_is_taken(struct job *job, const struct store_record *theirs)
{
	struct store_record rival, there;
	struct fault *fault = job->gateway->fault;
	int found;

	if (theirs->state == STORE_REVOKED)
		return 0;
	found = store_find(job->gateway->store, theirs->label, theirs->id, &rival, fault);
	if (found <= 0 || rival.state != STORE_ENROLLED)
		return found < 0 ? found : 0;

	/* A real run has revoked the label's earlier tag by now. */
	return !job->dry_run || store_get(job->trial->store, rival.id, &there, fault) ||
	       there.state != STORE_REVOKED;
}

static int consider(const struct store_record *theirs, void *arg)
{
	const bool revoked = theirs->state == STORE_REVOKED;
	struct job *job = arg;
	struct gateway *gateway = job->gateway;
	struct kimap_record opened;
	struct store_record ours;
	int missing, result;

	missing = store_get(gateway->store, theirs->id, &ours, gateway->fault);
	if (missing && missing != -ENOENT)
		return missing;
	if (!missing && identical(theirs, &ours))
		return 0;

	/* One that is damaged in the source has been counted already. */
	result = held(job->trial, theirs->id, &opened);
	if (result <= 0)
		return result;

	/* Only what is sealed is sure to be sound. */
	if (opened.period != theirs->period || opened.revoked != revoked) {
		job->merge->unsound++;
		return 0;
	}

	result = missing ? 1 : is_better(job->trial, theirs, &ours);
	job->merge->newer += !result;
	if (result <= 0)
		return result;

	result = label_is_taken(job, theirs);
	job->merge->skipped += result > 0;
	if (result)
		return result < 0 ? result : 0;

	/* Another gateway may have read the tag meanwhile. */
	if (!job->dry_run)
		result = missing ? store_put(gateway->store, theirs, gateway->fault) :
			 store_swap(gateway->store, theirs, ours.revision, gateway->fault);
	job->merge->taken += !result;
	job->merge->newer += result == -ESTALE;
	return result == -ESTALE ? 0 : result;
}

static int note_time(const struct store_event *event, void *time_ms)
{
	*(int64_t *)time_ms = event->time_ms + 1;
	return 0;
}

static int take_later_history(struct gateway *gateway, struct store *source)
{
	const struct store_query newest = { .last = 1 };
	int64_t since_ms = 0;

	return store_history(gateway->store, &newest, note_time, &since_ms, gateway->fault) ?:
	       copy_history(gateway, source, gateway->store, since_ms);
}

static int take_all(struct job *job)
{
	struct gateway *gateway = job->gateway;
	struct store *source = job->trial->store;
	int err;

	err = store_list(source, consider, job, gateway->fault);
	if (!err && job->merge->taken)
		err = copy_prints(gateway, source, gateway->store);

	/* An old backup's exchanges would push out those that still matter. */
	if (!err && store_site(source)->role == STORE_MIRROR)
		err = copy_unconfirmed(gateway, source, gateway->store);
	return err ?: take_later_history(gateway, source);
}

int merge_source(struct gateway *gateway, struct source *source, bool dry_run,
		 struct merge *merge)
{
	struct job job = { gateway, &source->trial, merge, dry_run };

	*merge = (struct merge){ };
	if (!store_same_site(gateway->store, job.trial->store))
		return fail(gateway->fault, EINVAL,
			    "%s and %s are the stores of two different sites",
			    gateway->site.store_path, source->site.store_path);
	if (dry_run)
		return store_list(job.trial->store, consider, &job, gateway->fault);

	return store_begin_unmirrored(gateway->store, gateway->fault) ?:
	       store_end(gateway->store, take_all(&job), gateway->fault);
}
