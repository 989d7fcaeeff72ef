/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A job is a process under the supervisor. Each opens the store for itself, and
 * may be killed at any moment: what matters is in the store or in the status.
 */
#ifndef _KIMAPD_JOB_H
#define _KIMAPD_JOB_H

#include <signal.h>

#include "status.h"

/* The exit status by which a job ends the whole daemon, having said why. */
#define JOB_FATAL 3

struct daemon {
	struct config config;
	struct status *status;
	unsigned int outlets;		/* a bit for each that is configured */
	int bells[STORE_OUTLETS];	/* eventfds: there is something to deliver */
};

/* Returns the exit status. @index says which reader or outlet. */
typedef int job_fn(const struct daemon *daemon, size_t index);

int reader_job_run(const struct daemon *daemon, size_t index);
int outlet_run(const struct daemon *daemon, size_t index);
int site_job_run(const struct daemon *daemon, size_t index);

/* Makes a new child a job, which dies with @parent and beats at @beat. */
void job_begin(pid_t parent, _Atomic int64_t *beat);

extern volatile sig_atomic_t job_stop;

/* Shows that the job is not stuck. Returns false once it should end. */
bool job_goes_on(void);

/* The same, but it allows a short while for finishing what was begun. */
bool job_may_finish(void);

/* Ends early if the job should. */
void job_pause(int ms);

/* Opens the site's gateway without its master key. Failure leaves it closed. */
int job_open_gateway(const struct daemon *daemon, struct gateway *gateway,
		     struct fault *fault);
void job_close_gateway(struct gateway *gateway);

#endif /* _KIMAPD_JOB_H */
