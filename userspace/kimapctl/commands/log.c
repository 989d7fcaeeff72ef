// SPDX-License-Identifier: GPL-2.0

#include <time.h>

#include "auth/history.h"
#include "common/clock.h"
#include "common/timestamp.h"
#include "kimapctl/console.h"

static int print(const struct store_event *event, void *arg)
{
	const time_t seconds = event->time_ms / 1000;
	char time[TIMESTAMP_SIZE];
	struct tm tm = { };

	if (globals.json) {
		print_row(json_event(event));
		return stop_requested ? EXIT_FAILURE : 0;
	}

	localtime_r(&seconds, &tm);
	strftime(time, sizeof(time), "%Y-%m-%d %H:%M:%S %z", &tm);
	printf("%s  ", time);
	put_escaped(stdout, event->reader);
	fputs("  ", stdout);
	put_escaped(stdout, event->result);
	if (*event->label) {
		fputs("  ", stdout);
		put_escaped(stdout, event->label);
	}
	if (*event->reason) {
		fputs("  (", stdout);
		put_escaped(stdout, event->reason);
		putchar(')');
	}
	putchar('\n');
	return ferror(stdout) ? EXIT_FAILURE : 0;
}

static int work(struct gateway *gateway, void *query)
{
	gateway_mention_move(gateway);
	return store_history(gateway->store, query, print, NULL, gateway->fault);
}

static int64_t parse_bound(const char *text, bool is_end)
{
	struct timestamp timestamp;
	int64_t ms;

	if (!timestamp_parse(&timestamp, text, wall_clock_ms()))
		misuse("%s must be a date, time or span, such as 2025-03-31, 14:30, today or 2h",
		       is_end ? "--until" : "--since");

	/* To the store, 0 is no bound at all. */
	ms = is_end ? timestamp.end_ms : timestamp.ms;
	return ms > 0 ? ms : 1;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "since", required_argument, NULL, 's' },
		{ "until", required_argument, NULL, 'u' },
		{ "last", required_argument, NULL, 'l' },
		{ }
	};
	struct store_query query = { };
	int option;

	tzset();
	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 's')
			query.since_ms = parse_bound(optarg, false);
		else if (option == 'u')
			query.until_ms = parse_bound(optarg, true);
		else
			query.last = parse_number(optarg, "--last", 1, INT64_MAX);
	}
	if (optind < argc)
		query.label = expect_label(argc, argv);
	if (query.until_ms && query.since_ms > query.until_ms)
		misuse("--since is later than --until");
	return with_gateway(work, &query);
}

const struct command log_command = {
	.name = "log",
	.summary = "show the history of reads",
	.usage =
	"usage: kimapctl log [LABEL] [--since TIME] [--until TIME] [--last N]\n"
	"\n"
	"Print the time, reader, result and label of each read, oldest first; with LABEL,\n"
	"only that tag's. 'kimapctl retention' says for how long reads are kept.\n"
	"\n"
	"  --since TIME  only reads from then on\n"
	"  --until TIME  only reads before then; a date alone includes its whole day\n"
	"  --last N      only the newest N of those\n"
	"\n"
	"TIME is 2025-03-31, '2025-03-31 14:30', 14:30:15, today, yesterday, now, or a span\n"
	"before now in s, m, h, d and w, such as 2h or 1h30m. It is local time, unless it\n"
	"ends in Z or an offset, as 2025-03-31T12:30:00Z does.\n",
	.run = run,
};
