// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <linux/sock_diag.h>
#include <sys/socket.h>

#include "common/clock.h"
#include "kimapctl/subcommand.h"

struct watch {
	uint64_t count;		/* 0 for no limit */
	int64_t deadline;	/* 0 for none */
	uint64_t seen;
	uint64_t missed;	/* by the gaps in the sequence */
	uint64_t reported;	/* as lost */
	int fd;
};

static void report_loss(struct watch *watch, uint64_t total)
{
	if (total <= watch->reported)
		return;
	print_row(json_pack("{s:s,s:o}", "event", "lost",
			    "count", json_u64(total - watch->reported)));
	watch->reported = total;
}

/* A gap only shows with the next event, which may never come. */
static void report_drops(struct watch *watch)
{
	uint32_t counts[SK_MEMINFO_VARS] = { };
	socklen_t len = sizeof(counts);

	if (!getsockopt(watch->fd, SOL_SOCKET, SO_MEMINFO, counts, &len))
		report_loss(watch, counts[SK_MEMINFO_DROPS]);
}

static void report_event(struct watch *watch, const struct kimap_event *event)
{
	json_t *row = json_pack("{s:o,s:o,s:I,s:o}",
				"event", json_name(kimap_event_name(event->type), event->type),
				"sequence", json_u64(event->sequence),
				"server", (json_int_t)event->server,
				"name", json_text(event->name));

	if (event->type == KIMAP_EVENT_EXCHANGE_ENDED)
		row = with_step(row, &event->step);
	else if (event->step.identified)
		row = with_record(row, &event->step.record);

	watch->missed += event->lost;
	report_loss(watch, watch->missed);
	print_row(row);
	watch->seen++;
}

static void wait_for_event(const struct watch *watch)
{
	const int64_t ms = watch->deadline - clock_ms();
	const struct timespec left = { ms / 1000, ms % 1000 * 1000000 };
	struct pollfd input = { .fd = watch->fd, .events = POLLIN };
	sigset_t all, before;

	/* A signal between the test and the wait must not go unnoticed. */
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &before);
	if (!stop_requested && (!watch->deadline || ms > 0))
		ppoll(&input, 1, watch->deadline ? &left : NULL, &before);
	sigprocmask(SIG_SETMASK, &before, NULL);
}

static int watch_events(struct kimap *kimap, struct watch *watch)
{
	struct kimap_event event;
	int err;

	while (!stop_requested && (!watch->count || watch->seen < watch->count)) {
		if (watch->deadline && clock_ms() >= watch->deadline)
			return watch->count ? complain("time ran out before --count events came") :
					      EXIT_SUCCESS;

		err = kimap_event_read(kimap, &event);
		if (!err) {
			report_event(watch, &event);
			continue;
		}
		report_drops(watch);
		if (err != -EAGAIN)
			return complain("%s", kimap_error(kimap));
		wait_for_event(watch);
	}
	return EXIT_SUCCESS;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "count", required_argument, NULL, 'c' },
		{ "timeout", required_argument, NULL, 't' },
		{ }
	};
	struct watch watch = { };
	struct kimap *kimap;
	int64_t timeout = 0;
	int option, status;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'c')
			watch.count = parse_number(optarg, "--count", 1, UINT32_MAX);
		else
			timeout = parse_seconds(optarg, "--timeout");
	}
	expect_operands(argc, argv, 0, 0, NULL);

	kimap = kimap_new();
	if (!kimap)
		return complain("out of memory");
	catch_stop_signals();
	watch.fd = kimap_event_subscribe(kimap);
	if (watch.fd < 0) {
		status = complain("%s", kimap_error(kimap));
	} else {
		complain("listening for events");
		watch.deadline = timeout ? clock_ms() + timeout : 0;
		status = watch_events(kimap, &watch);
	}
	kimap_free(kimap);
	return status;
}

const struct command monitor_command = {
	.name = "monitor",
	.summary = "print the kernel's events as they come",
	.usage =
	"usage: kimapctl monitor [--count N] [--timeout SECONDS]\n"
	"\n"
	"Print the events of every server context in this network namespace, one a line:\n"
	"server-created, server-deleted, record-revoked and exchange-ended. The kernel\n"
	"drops events that are read too slowly; a line with event=lost then counts them.\n"
	"\"listening for events\" on standard error means that the watch has begun.\n"
	"\n"
	"  --count N          end after N events\n"
	"  --timeout SECONDS  end after this long; a failure if --count is not reached\n",
	.run = run,
};
