// SPDX-License-Identifier: GPL-2.0

#include <unistd.h>

#include "common/clock.h"
#include "auth/enrol.h"
#include "auth/poller.h"
#include "kimapctl/console.h"

struct enroll {
	const char *label;
	bool replace;
	int64_t timeout_ms;
	struct poller poller;
};

static int enroll_next_tag(struct gateway *gateway, struct enroll *enroll)
{
	struct poller *poller = &enroll->poller;
	struct visit visit;
	int err;

	air_find(&poller->link);
	if (!poller->link.has_tag && isatty(STDERR_FILENO))
		complain("waiting for a blank tag");

	poller->deadline = clock_ms() + enroll->timeout_ms;
	if (!poller_wait(poller))
		return fail(gateway->fault, ETIMEDOUT, "%s; nothing was enrolled",
			    poller->link.reader_lost ? poller->link.fault.text :
						      "no tag came before --timeout");

	err = enroll->replace ? enrol_replace(gateway, &poller->link, enroll->label, &visit) :
				enrol_tag(gateway, &poller->link, enroll->label, &visit);
	if (!err)
		print_tag("enrolled", visit.label, visit.period);
	return err;
}

static int work(struct gateway *gateway, void *arg)
{
	struct enroll *enroll = arg;
	int err;

	err = enroll->replace ? enrol_check_replace(gateway, enroll->label) :
				enrol_check(gateway, enroll->label);
	if (err < 0)
		return err;

	err = gateway_sync(gateway) ?: poller_open(&enroll->poller, gateway);
	if (err)
		return err;

	catch_stop_signals();
	err = enroll_next_tag(gateway, enroll);
	poller_close(&enroll->poller);
	return err;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "reader", required_argument, NULL, 'r' },
		{ "timeout", required_argument, NULL, 't' },
		{ "replace", no_argument, NULL, 'R' },
		{ }
	};
	struct enroll enroll = { .timeout_ms = 10000, .poller.stop = &stop_requested };
	int option;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'r')
			enroll.poller.reader = optarg;
		else if (option == 'R')
			enroll.replace = true;
		else
			enroll.timeout_ms = parse_seconds(optarg, "--timeout");
	}
	enroll.label = expect_label(argc, argv);
	expect_reader(enroll.poller.reader);
	return with_gateway(work, &enroll);
}

const struct command enroll_command = {
	.name = "enroll",
	.summary = "give the blank tag on a reader its first key",
	.usage =
	"usage: kimapctl enroll LABEL --reader READER [--replace] [--timeout SECONDS]\n"
	"\n"
	"Give a blank tag its first key, and read it once, which retires that key. The\n"
	"key crosses the air in the clear: enrol where nobody listens. If the tag leaves\n"
	"too soon, put it back and give the same command again.\n"
	"\n"
	READER_HELP
	"  --replace          move LABEL from a lost tag, which is revoked for good once\n"
	"                     a blank tag is on the reader\n"
	"  --timeout SECONDS  how long to wait for a tag (default 10)\n",
	.run = run,
};
