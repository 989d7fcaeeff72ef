// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "common/clock.h"
#include "log.h"
#include "metrics.h"
#include "outlet.h"
#include "supervisor.h"

#define TICK_MS		500
#define RESTART_MS	1000
#define READERS_END_MS	10000
#define OUTLETS_END_MS	4000

struct job {
	job_fn *run;
	char name[CONFIG_NAME_MAX + 8];
	size_t index;
	atomic_bool *up;
	atomic_int_least64_t *beat;
	pid_t pid;		/* 0 while it is not running */
	int64_t due;		/* no start before this */
	bool killed;
};

struct supervisor {
	struct daemon *daemon;
	struct job jobs[JOBS_MAX + 1];	/* up to an empty one */
	size_t count;
	sigset_t signals;
	int lock;
	bool stopping, failed;
	char status_line[192];
};

static void add(struct supervisor *supervisor, const char *kind, const char *name,
		job_fn *run, size_t index, atomic_bool *up)
{
	struct job *job = &supervisor->jobs[supervisor->count];

	*job = (struct job){
		.run = run, .index = index, .up = up,
		.beat = &supervisor->daemon->status->beats[supervisor->count++],
	};
	snprintf(job->name, sizeof(job->name), "%s%s", kind, name);
}

/* Two daemons would each deliver a part of the other's events. */
static int lock_site(struct supervisor *supervisor, const struct site *site,
		     struct fault *fault)
{
	supervisor->lock = open(site->store_path, O_RDONLY | O_CLOEXEC);
	if (supervisor->lock >= 0 && !flock(supervisor->lock, LOCK_EX | LOCK_NB))
		return 0;
	if (errno == EWOULDBLOCK)
		return fail(fault, EBUSY,
			    "another kimapd is running on %s; give that one all the readers",
			    site->folder);
	return fail_errno(fault, "cannot lock %s", site->store_path);
}

/* The store is closed again before any fork, which SQLite would not survive. */
static int take_site(struct supervisor *supervisor, struct fault *fault)
{
	struct gateway gateway;
	const int err = job_open_gateway(supervisor->daemon, &gateway, fault) ?:
			gateway_sync(&gateway);

	job_close_gateway(&gateway);
	return err ?: lock_site(supervisor, &gateway.site, fault);
}

static int plan(struct supervisor *supervisor, struct fault *fault)
{
	struct daemon *daemon = supervisor->daemon;
	const struct config *config = &daemon->config;
	struct status *status;

	status = mmap(NULL, sizeof(*status), PROT_READ | PROT_WRITE,
		      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (status == MAP_FAILED)
		return fail_errno(fault, "cannot start");
	daemon->status = status;
	daemon->outlets = !!config->lines_file.text << STORE_OUTLET_LINES |
			  !!config->mqtt.host.text << STORE_OUTLET_MQTT;

	status->store_up = true;
	add(supervisor, "", "site", site_job_run, 0, &status->store_up);
	for (int i = 0; i < STORE_OUTLETS; i++) {
		daemon->bells[i] = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
		if (daemon->bells[i] < 0)
			return fail_errno(fault, "cannot start");
		if (daemon->outlets & 1 << i)
			add(supervisor, "", outlet_name(i), outlet_run, i, &status->outlets[i].up);
	}
	for (size_t i = 0; i < config->reader_count; i++)
		add(supervisor, "reader ", config->readers[i].name.text, reader_job_run, i,
		    &status->readers[i].up);
	return 0;
}

static void spawn(struct supervisor *supervisor, struct job *job)
{
	const pid_t parent = getpid();
	pid_t pid;

	*job->beat = clock_ms();
	job->due = clock_ms() + RESTART_MS;
	job->killed = false;

	pid = fork();
	if (!pid) {
		close(supervisor->lock);
		job_begin(parent, job->beat);
		log_subject(job->name);
		_exit(job->run(supervisor->daemon, job->index));
	}
	if (pid < 0)
		log_line("%s: cannot start its process: %m", job->name);
	else
		job->pid = pid;
}

static void look_after(struct supervisor *supervisor, struct job *job)
{
	const int64_t seconds = supervisor->daemon->config.hang_seconds.number;

	if (!job->pid) {
		if (clock_ms() >= job->due)
			spawn(supervisor, job);
	} else if (!job->killed && clock_ms() - *job->beat > seconds * 1000) {
		log_line("%s: its process was stuck for %" PRId64 " seconds, and is replaced",
			 job->name, seconds);
		kill(job->pid, SIGKILL);
		job->killed = true;
		*job->up = false;
	}
}

static void bury(struct supervisor *supervisor, struct job *job, int status)
{
	job->pid = 0;
	if (WIFEXITED(status) && WEXITSTATUS(status) == JOB_FATAL) {
		supervisor->stopping = true;
		supervisor->failed = true;
	}
	*job->up = false;
	if (supervisor->stopping)
		return;

	supervisor->daemon->status->restarts++;
	if (!job->killed)
		log_line("%s: its process ended (%s), and is replaced", job->name,
			 WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "Exited");
}

/* Linux gives the lowest signal first, so a stop comes before the ends it causes. */
static void await_news(struct supervisor *supervisor)
{
	const struct timespec tick = { .tv_nsec = TICK_MS * 1000000 };
	const int number = sigtimedwait(&supervisor->signals, NULL, &tick);
	int status;
	pid_t pid;

	supervisor->stopping |= number == SIGTERM || number == SIGINT;
	while ((pid = waitpid(-1, &status, WNOHANG)) > 0)
		for (struct job *job = supervisor->jobs; job->run; job++)
			if (job->pid == pid)
				bury(supervisor, job, status);
}

/* A consumer that has stopped taking events shows only in a full backlog. */
static bool has_failed_outlet(const struct daemon *daemon)
{
	const struct outlet_status *outlets = daemon->status->outlets;

	for (int i = 0; i < STORE_OUTLETS; i++)
		if (daemon->outlets & 1 << i &&
		    (!outlets[i].up || outlets[i].waiting >= daemon->config.backlog.number))
			return true;
	return false;
}

static void report(struct supervisor *supervisor)
{
	const struct daemon *daemon = supervisor->daemon;
	const struct status *status = daemon->status;
	char line[sizeof(supervisor->status_line)];
	uint64_t waiting = 0;
	size_t up = 0;

	for (size_t i = 0; i < daemon->config.reader_count; i++)
		up += status->readers[i].up;
	for (int i = 0; i < STORE_OUTLETS; i++)
		waiting += status->outlets[i].waiting;
	snprintf(line, sizeof(line), "%zu of %zu readers up, %" PRIu64 " events waiting%s%s%s",
		 up, daemon->config.reader_count, waiting,
		 has_failed_outlet(daemon) ? ", an outlet has failed" : "",
		 status->store_up ? "" : ", the store has failed",
		 status->has_mirror && !status->mirror_up ? ", the mirror has failed" : "");

	if (strcmp(line, supervisor->status_line))
		sd_notifyf(0, "STATUS=%s", strcpy(supervisor->status_line, line));
	if (sd_watchdog_enabled(0, NULL) > 0)
		sd_notify(0, "WATCHDOG=1");
	metrics_update(daemon, true);
	log_catch_up();
}

/* Signals the outlets or all the other jobs, and returns how many there are. */
static int signal_jobs(struct supervisor *supervisor, bool outlets, int number)
{
	int count = 0;

	for (struct job *job = supervisor->jobs; job->run; job++)
		if (job->pid && (outlets ? job->run == outlet_run : job->run != outlet_run))
			count += !kill(job->pid, number);
	return count;
}

static void end_jobs(struct supervisor *supervisor, bool outlets, int ms)
{
	const int64_t deadline = clock_ms() + ms;

	signal_jobs(supervisor, outlets, SIGTERM);
	while (signal_jobs(supervisor, outlets, 0) && clock_ms() < deadline)
		await_news(supervisor);
	if (signal_jobs(supervisor, outlets, SIGKILL))
		await_news(supervisor);
}

int supervise(struct daemon *daemon)
{
	struct supervisor supervisor = { .daemon = daemon };
	struct fault fault;

	sigemptyset(&supervisor.signals);
	sigaddset(&supervisor.signals, SIGINT);
	sigaddset(&supervisor.signals, SIGTERM);
	sigaddset(&supervisor.signals, SIGCHLD);
	sigprocmask(SIG_BLOCK, &supervisor.signals, NULL);

	if (take_site(&supervisor, &fault) || plan(&supervisor, &fault)) {
		log_line("%s", fault.text);
		return EXIT_FAILURE;
	}
	if (!daemon->config.reader_count)
		log_line("no reader is configured; add a [reader NAME] section to %s",
			 daemon->config.path);
	sd_notify(0, "READY=1");

	while (!supervisor.stopping) {
		for (struct job *job = supervisor.jobs; job->run; job++)
			look_after(&supervisor, job);
		report(&supervisor);
		await_news(&supervisor);
	}

	/* The readers end first, so that their last events still go out. */
	sd_notify(0, "STOPPING=1");
	end_jobs(&supervisor, false, READERS_END_MS);
	end_jobs(&supervisor, true, OUTLETS_END_MS);
	metrics_update(daemon, false);
	return supervisor.failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
