// SPDX-License-Identifier: GPL-2.0
/* The job that looks after the store and the context, whether tags come or not. */

#include <stdatomic.h>
#include <stdlib.h>

#include "common/clock.h"
#include "auth/history.h"
#include "job.h"
#include "log.h"
#include "outlet.h"
#include "store/mirror.h"

#define ROUND_MS	1000

struct site_job {
	const struct daemon *daemon;
	struct gateway gateway;
	struct fault fault;
	struct trouble store, mirror, settings, backlogs[STORE_OUTLETS];
};

/* What waits for an outlet that was taken out of the configuration is kept. */
static int trim(struct site_job *job, enum store_outlet outlet)
{
	const struct daemon *daemon = job->daemon;
	struct outlet_status *status = &daemon->status->outlets[outlet];
	const uint64_t limit = daemon->config.backlog.number;
	const char *name = outlet_name(outlet);
	uint64_t waiting, dropped;
	struct fault fault;
	char well[64];
	int err;

	err = store_outbox_trim(job->gateway.store, outlet, limit, &waiting, &dropped,
				&job->fault);
	if (err)
		return err;
	status->waiting = waiting;
	status->dropped += dropped;

	if (dropped)
		err = fail(&fault, ENOBUFS,
			   "the backlog for [%s] is full; the oldest are being dropped",
			   name);
	else if (waiting >= limit)
		return 0;
	else if (waiting && !(daemon->outlets & 1 << outlet))
		err = fail(&fault, ENOENT,
			   "events wait in the store for [%s], which is not configured",
			   name);
	snprintf(well, sizeof(well), "the backlog for [%s] has room again", name);
	log_trouble(&job->backlogs[outlet], err, &fault, well);
	return 0;
}

static void check_mirror(struct site_job *job)
{
	struct status *status = job->daemon->status;
	struct store *store = job->gateway.store;
	struct fault fault;
	const int err = store_check_mirror(store, &fault);

	status->mirror_up = !err;
	status->has_mirror = *store_mirror(store)->folder;
	log_trouble(&job->mirror, err, &fault,
		    status->has_mirror ? "the mirror is well again" : "the mirror is off");
}

/* They can change while kimapd runs, and do at a failover. */
static int review_settings(struct site_job *job, struct fault *cause)
{
	struct store *store = job->gateway.store;
	const char *warning = store_site(store)->warning;
	const int err = store_check_settings(store, cause);
	struct fault fault;

	if (!err)
		log_trouble(&job->settings,
			    *warning ? fail(&fault, EINVAL, "warning: %s", warning) : 0, &fault,
			    "the database's settings are sound again");
	return err;
}

/* A store that takes no writes still reads well. The mirror has its own report. */
static int try_write(struct site_job *job)
{
	struct status *status = job->daemon->status;
	struct store *store = job->gateway.store;
	int err;

	if (!atomic_exchange(&status->store_suspect, false))
		return 0;
	err = store_begin(store, &job->fault) ?: store_end(store, 0, &job->fault);
	if (!err || err == -ENOLINK || err == -EXDEV || (err == -EREMOTEIO && status->has_mirror))
		return 0;
	status->store_suspect = true;
	return err;
}

static int maintain(struct site_job *job)
{
	struct gateway *gateway = &job->gateway;
	struct fault cause;
	int err = 0, stuck;

	if (!gateway->store)
		err = job_open_gateway(job->daemon, gateway, &job->fault);
	if (err)
		return err;

	check_mirror(job);
	err = gateway_sync(gateway);
	if (err)
		return err;

	/* The limits hold whatever the settings are, but those explain a failure best. */
	stuck = review_settings(job, &cause);
	for (int i = 0; !err && i < STORE_OUTLETS; i++)
		err = trim(job, i);
	err = err ?: event_expire(gateway);
	if (stuck)
		job->fault = cause;
	return stuck ?: err ?: try_write(job);
}

/* What other gateways change is loaded before its tag comes. The next round tells. */
static void follow(struct site_job *job)
{
	const int64_t end = clock_ms() + ROUND_MS;
	int64_t left = ROUND_MS;

	while (left > 0 && job_goes_on() && !gateway_follow(&job->gateway, left))
		left = end - clock_ms();
	job_pause(end - clock_ms());
}

/* Only a program that may read the master key can mend these. */
static bool is_fatal(int err)
{
	return err == -ENOKEY || err == -EKEYREJECTED || err == -ENOPKG;
}

int site_job_run(const struct daemon *daemon, size_t index)
{
	struct site_job job = { .daemon = daemon };
	int err = 0;

	while (!is_fatal(err) && job_goes_on()) {
		err = maintain(&job);
		daemon->status->store_up = !err;
		log_trouble(&job.store, err, &job.fault, "the store is well again");
		if (err)
			job_close_gateway(&job.gateway);
		if (!err)
			follow(&job);
		else if (!is_fatal(err))
			job_pause(ROUND_MS);
	}
	job_close_gateway(&job.gateway);
	return is_fatal(err) ? JOB_FATAL : EXIT_SUCCESS;
}
