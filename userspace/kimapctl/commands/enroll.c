// SPDX-License-Identifier: GPL-2.0

#include "kimapctl/one_tag.h"

static int work(struct gateway *gateway, void *arg)
{
	const struct one_tag *job = arg;
	const int err = job->change == enrol_replace ? enrol_check_replace(gateway, job->label) :
						       enrol_check(gateway, job->label);

	return err < 0 ? err : change_one_tag(gateway, job);
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "reader", required_argument, NULL, 'r' },
		{ "timeout", required_argument, NULL, 't' },
		{ "replace", no_argument, NULL, 'R' },
		{ }
	};
	struct one_tag job = {
		.timeout_ms = ONE_TAG_TIMEOUT_MS, .awaited = "a blank tag", .done = "enrolled",
		.change = enrol_tag,
	};
	int option;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'r')
			job.reader = optarg;
		else if (option == 'R')
			job.change = enrol_replace;
		else
			job.timeout_ms = parse_seconds(optarg, "--timeout");
	}
	job.label = expect_label(argc, argv);
	expect_reader(job.reader);
	return with_gateway(work, &job);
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
	"An NTAG 424 DNA loses its NDEF message, and shows a random ID from then on.\n"
	"'kimapctl release' undoes all else.\n"
	"\n"
	READER_HELP
	"  --replace          move LABEL from a lost tag, which is revoked for good once\n"
	"                     a blank tag is on the reader\n"
	ONE_TAG_TIMEOUT_HELP,
	.run = run,
};
