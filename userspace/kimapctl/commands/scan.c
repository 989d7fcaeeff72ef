// SPDX-License-Identifier: GPL-2.0

#include <unistd.h>

#include "common/clock.h"
#include "common/hex.h"
#include "auth/history.h"
#include "auth/poller.h"
#include "kimapctl/console.h"

struct scan {
	uint64_t count;		/* 0 for no limit */
	int64_t timeout_ms;	/* 0 for none */
	bool trace;
	struct poller poller;
};

/* Under --json, standard output has a line for each tag and nothing else. */
static void trace(const char *name, const uint8_t *bytes, size_t len)
{
	char text[2 * KIMAP_MESSAGE_MAX + 1];

	fprintf(globals.json ? stderr : stdout, "  %-9s %s\n", name,
		hex_encode(text, bytes, len));
}

/* A read that failed has said why, and the history's failure would say it again. */
static void remember(struct gateway *gateway, const char *reader, const struct visit *visit,
		     bool failed)
{
	if (event_record(gateway, reader, visit, 0) && !failed)
		complain("the read is not in the history: %s", gateway->fault->text);
}

static int work(struct gateway *gateway, void *arg)
{
	bool authenticated = false, failed = false;
	struct scan *scan = arg;
	struct poller *poller = &scan->poller;
	struct visit visit;
	int err;

	err = gateway_sync(gateway) ?: poller_open(poller, gateway);
	if (err)
		return err;

	gateway_check_mirror(gateway);
	catch_stop_signals();
	if (isatty(STDERR_FILENO) && !scan->count && !scan->timeout_ms)
		complain("waiting for tags; Ctrl-C ends");
	gateway->hooks.trace = scan->trace ? trace : NULL;
	poller->deadline = scan->timeout_ms ? clock_ms() + scan->timeout_ms : 0;

	for (uint64_t lines = 0; (!scan->count || lines < scan->count) && poller_wait(poller);
	     lines++) {
		err = poller_visit(poller, &visit);
		authenticated |= visit.result == VISIT_AUTHENTICATED;
		print_visit(&visit);
		remember(gateway, poller->reader, &visit, err);
		failed |= err != 0;
	}

	failed |= poller->link.reader_lost || (gateway->damaged && !authenticated);
	poller_close(poller);
	if (failed)
		return EXIT_FAILURE;
	return authenticated ? EXIT_SUCCESS : EXIT_NO_TAG;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "reader", required_argument, NULL, 'r' },
		{ "count", required_argument, NULL, 'c' },
		{ "timeout", required_argument, NULL, 't' },
		{ "trace", no_argument, NULL, 'T' },
		{ }
	};
	struct scan scan = { .poller = { .stop = &stop_requested, .follows = true } };
	int option;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'r')
			scan.poller.reader = optarg;
		else if (option == 'c')
			scan.count = parse_number(optarg, "--count", 1, INT64_MAX);
		else if (option == 't')
			scan.timeout_ms = parse_seconds(optarg, "--timeout");
		else
			scan.trace = true;
	}
	expect_operands(argc, argv, 0, 0, NULL);
	expect_reader(scan.poller.reader);
	return with_gateway(work, &scan);
}

const struct command scan_command = {
	.name = "scan",
	.summary = "authenticate the tags that come to a reader",
	.usage =
	"usage: kimapctl scan --reader READER [--count N] [--timeout SECONDS] [--trace]\n"
	"\n"
	"Print a line for each tag that comes: authenticated, unknown, revoked or\n"
	"interrupted. A tag that stays is reported once. A reader that fails is reopened.\n"
	"\n"
	READER_HELP
	"  --count N          end after N lines\n"
	"  --timeout SECONDS  end after this long\n"
	"  --trace            show the four messages; on standard error under --json\n"
	"\n"
	"The exit status is 0 if a tag was authenticated and 3 if none was; but 1 if the\n"
	"store or the kernel failed a read, or if the reader is still lost at the end.\n",
	.run = run,
};
