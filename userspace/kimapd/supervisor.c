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
	char status[192];
};

static void add(struct supervisor *boss, const char *kind, const char *name,
		job_fn *run, size_t index, atomic_bool *up)
{
	struct job *job = &boss->jobs[boss->count];

	*job = (struct job){
		.run = run, .index = index, .up = up,
		.beat = &boss->daemon->board->beats[boss->count++],
	};
	snprintf(job->name, sizeof(job->name), "%s%s", kind, name);
}

/* Two daemons would each deliver a part of the other's events. */
static int lock_site(struct supervisor *boss, const struct site *site,
		     struct fault *fault)
{
	boss->lock = open(site->store_path, O_RDONLY | O_CLOEXEC);
	if (boss->lock >= 0 && !flock(boss->lock, LOCK_EX | LOCK_NB))
		return 0;
	if (errno == EWOULDBLOCK)
		return fail(fault, EBUSY,
			    "another kimapd is running on %s; give that one all the readers",
			    site->folder);
	return fail_errno(fault, "cannot lock %s", site->store_path);
}

/* The store is closed again before any fork, which SQLite would not survive. */
static int take_site(struct supervisor *boss, struct fault *fault)
{
	struct gateway gateway;
	const int err = job_open_gateway(boss->daemon, &gateway, fault) ?: gateway_sync(&gateway);

	job_close_gateway(&gateway);
	return err ?: lock_site(boss, &gateway.site, fault);
}

static int plan(struct supervisor *boss, struct fault *fault)
{
	struct daemon *daemon = boss->daemon;
	const struct config *config = &daemon->config;
	struct board *board;

	board = mmap(NULL, sizeof(*board), PROT_READ | PROT_WRITE,
		     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (board == MAP_FAILED)
		return fail_errno(fault, "cannot start");
	daemon->board = board;
	daemon->outlets = !!config->lines_file.text << STORE_OUTLET_LINES |
			  !!config->mqtt.host.text << STORE_OUTLET_MQTT;

	board->store_up = true;
	add(boss, "", "site", keeper_run, 0, &board->store_up);
	for (int i = 0; i < STORE_OUTLETS; i++) {
		daemon->bells[i] = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
		if (daemon->bells[i] < 0)
			return fail_errno(fault, "cannot start");
		if (daemon->outlets & 1 << i)
			add(boss, "", outlet_name(i), outlet_run, i, &board->outlets[i].up);
	}
	for (size_t i = 0; i < config->reader_count; i++)
		add(boss, "reader ", config->readers[i].name.text, reading_run, i,
		    &board->readers[i].up);
	return 0;
}

static void spawn(struct supervisor *boss, struct job *job)
{
	const pid_t parent = getpid();
	pid_t pid;

	*job->beat = clock_ms();
	job->due = clock_ms() + RESTART_MS;
	job->killed = false;

	pid = fork();
	if (!pid) {
		close(boss->lock);
		job_begin(parent, job->beat);
		note_subject(job->name);
		_exit(job->run(boss->daemon, job->index));
	}
	if (pid < 0)
		note("%s: cannot start its process: %m", job->name);
	else
		job->pid = pid;
}

static void look_after(struct supervisor *boss, struct job *job)
{
	const int64_t seconds = boss->daemon->config.hang_seconds.number;

	if (!job->pid) {
		if (clock_ms() >= job->due)
			spawn(boss, job);
	} else if (!job->killed && clock_ms() - *job->beat > seconds * 1000) {
		note("%s: its process was stuck for %" PRId64 " seconds, and is replaced",
		     job->name, seconds);
		kill(job->pid, SIGKILL);
		job->killed = true;
		*job->up = false;
	}
}

static void bury(struct supervisor *boss, struct job *job, int status)
{
	job->pid = 0;
	if (WIFEXITED(status) && WEXITSTATUS(status) == JOB_FATAL) {
		boss->stopping = true;
		boss->failed = true;
	}
	*job->up = false;
	if (boss->stopping)
		return;

	boss->daemon->board->restarts++;
	if (!job->killed)
		note("%s: its process ended (%s), and is replaced", job->name,
		     WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "Exited");
}

/* Linux gives the lowest signal first, so a stop comes before the ends it causes. */
static void await_news(struct supervisor *boss)
{
	const struct timespec tick = { .tv_nsec = TICK_MS * 1000000 };
	const int number = sigtimedwait(&boss->signals, NULL, &tick);
	int status;
	pid_t pid;

	boss->stopping |= number == SIGTERM || number == SIGINT;
	while ((pid = waitpid(-1, &status, WNOHANG)) > 0)
		for (struct job *job = boss->jobs; job->run; job++)
			if (job->pid == pid)
				bury(boss, job, status);
}

/* A consumer that has stopped taking events shows only in a full backlog. */
static bool has_failed_outlet(const struct daemon *daemon)
{
	const struct board_outlet *outlets = daemon->board->outlets;

	for (int i = 0; i < STORE_OUTLETS; i++)
		if (daemon->outlets & 1 << i &&
		    (!outlets[i].up || outlets[i].waiting >= daemon->config.backlog.number))
			return true;
	return false;
}

static void report(struct supervisor *boss)
{
	const struct daemon *daemon = boss->daemon;
	const struct board *board = daemon->board;
	char status[sizeof(boss->status)];
	uint64_t waiting = 0;
	size_t up = 0;

	for (size_t i = 0; i < daemon->config.reader_count; i++)
		up += board->readers[i].up;
	for (int i = 0; i < STORE_OUTLETS; i++)
		waiting += board->outlets[i].waiting;
	snprintf(status, sizeof(status), "%zu of %zu readers up, %" PRIu64 " events waiting%s%s%s",
		 up, daemon->config.reader_count, waiting,
		 has_failed_outlet(daemon) ? ", an outlet has failed" : "",
		 board->store_up ? "" : ", the store has failed",
		 board->has_mirror && !board->mirror_up ? ", the mirror has failed" : "");

	if (strcmp(status, boss->status))
		sd_notifyf(0, "STATUS=%s", strcpy(boss->status, status));
	if (sd_watchdog_enabled(0, NULL) > 0)
		sd_notify(0, "WATCHDOG=1");
	metrics_update(daemon, true);
	note_catch_up();
}

/* Signals the outlets or all the other jobs, and returns how many there are. */
static int signal_jobs(struct supervisor *boss, bool outlets, int number)
{
	int count = 0;

	for (struct job *job = boss->jobs; job->run; job++)
		if (job->pid && (outlets ? job->run == outlet_run : job->run != outlet_run))
			count += !kill(job->pid, number);
	return count;
}

static void end_jobs(struct supervisor *boss, bool outlets, int ms)
{
	const int64_t deadline = clock_ms() + ms;

	signal_jobs(boss, outlets, SIGTERM);
	while (signal_jobs(boss, outlets, 0) && clock_ms() < deadline)
		await_news(boss);
	if (signal_jobs(boss, outlets, SIGKILL))
		await_news(boss);
}

int supervise(struct daemon *daemon)
{
	struct supervisor boss = { .daemon = daemon };
	struct fault fault;

	sigemptyset(&boss.signals);
	sigaddset(&boss.signals, SIGINT);
	sigaddset(&boss.signals, SIGTERM);
	sigaddset(&boss.signals, SIGCHLD);
	sigprocmask(SIG_BLOCK, &boss.signals, NULL);

	if (take_site(&boss, &fault) || plan(&boss, &fault)) {
		note("%s", fault.text);
		return EXIT_FAILURE;
	}
	if (!daemon->config.reader_count)
		note("no reader is configured; add a [reader NAME] section to %s",
		     daemon->config.path);
	sd_notify(0, "READY=1");

	while (!boss.stopping) {
		for (struct job *job = boss.jobs; job->run; job++)
			look_after(&boss, job);
		report(&boss);
		await_news(&boss);
	}

	/* The readers end first, so that their last events still go out. */
	sd_notify(0, "STOPPING=1");
	end_jobs(&boss, false, READERS_END_MS);
	end_jobs(&boss, true, OUTLETS_END_MS);
	metrics_update(daemon, false);
	return boss.failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
