// SPDX-License-Identifier: GPL-2.0

#include <unistd.h>

#include "auth/poller.h"
#include "common/clock.h"
#include "one_tag.h"

static int await_tag(struct poller *poller, const struct one_tag *job)
{
	air_find(&poller->link);
	if (!poller->link.has_tag && isatty(STDERR_FILENO))
		complain("waiting for %s", job->awaited);

	poller->deadline = clock_ms() + job->timeout_ms;
	if (poller_wait(poller))
		return 0;
	return fail(poller->gateway->fault, ETIMEDOUT, "%s; nothing was %s",
		    poller->link.reader_lost ? poller->link.fault.text :
					       "no tag came before --timeout", job->done);
}

int change_one_tag(struct gateway *gateway, const struct one_tag *job)
{
	struct poller poller = { .reader = job->reader, .stop = &stop_requested };
	struct visit visit;
	int err;

	err = gateway_sync(gateway) ?: poller_open(&poller, gateway);
	if (err)
		return err;

	catch_stop_signals();
	err = await_tag(&poller, job) ?: job->change(gateway, &poller.link, job->label, &visit);
	if (!err)
		print_tag(job->done, visit.label, visit.period);
	poller_close(&poller);

	/* A new chip's address is its UID. */
	explicit_bzero(&poller, sizeof(poller));
	return err;
}
