// SPDX-License-Identifier: GPL-2.0

#include <stdlib.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "common/clock.h"
#include "job.h"
#include "log.h"

#define FINISH_MS	2000
#define BEAT_MS		500

volatile sig_atomic_t job_stop;

static _Atomic int64_t *own_beat;	/* NULL in the supervisor */

static void on_stop(int number)
{
	job_stop = 1;
}

void job_begin(pid_t parent, _Atomic int64_t *beat)
{
	const struct sigaction stop = { .sa_handler = on_stop };
	sigset_t none;

	if (prctl(PR_SET_PDEATHSIG, SIGKILL, 0, 0, 0) || getppid() != parent)
		_exit(EXIT_FAILURE);
	own_beat = beat;

	/* Ctrl-C is for the supervisor, which ends the jobs in their order. */
	signal(SIGINT, SIG_IGN);
	sigaction(SIGTERM, &stop, NULL);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
}

bool job_goes_on(void)
{
	if (own_beat)
		*own_beat = clock_ms();
	log_catch_up();
	return !job_stop;
}

bool job_may_finish(void)
{
	static int64_t deadline;

	if (job_goes_on())
		return true;
	deadline = deadline ?: clock_ms() + FINISH_MS;
	return clock_ms() < deadline;
}

void job_pause(int ms)
{
	for (; ms > 0 && job_goes_on(); ms -= BEAT_MS)
		pause_ms(ms < BEAT_MS ? ms : BEAT_MS);
}

static void on_notice(const char *text)
{
	log_line("%s", text);
}

static void on_progress(const char *doing, uint64_t count)
{
	job_goes_on();
}

static void on_pulse(void)
{
	job_goes_on();
}

int job_open_gateway(const struct daemon *daemon, struct gateway *gateway,
		     struct fault *fault)
{
	/* What there is to say on opening, the supervisor has said for all. */
	const struct gateway_hooks hooks = {
		.notice = own_beat ? NULL : on_notice,
		.progress = on_progress,
	};
	const int err = gateway_open(gateway, daemon->config.state.text, &hooks, fault);

	gateway->hooks.notice = on_notice;
	gateway->keyless = true;
	if (err)
		job_close_gateway(gateway);
	else
		store_set_pulse(gateway->store, on_pulse);
	return err;
}

void job_close_gateway(struct gateway *gateway)
{
	gateway_close(gateway);
	gateway->store = NULL;
	gateway->kimap = NULL;
}
