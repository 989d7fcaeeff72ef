// SPDX-License-Identifier: GPL-2.0

#include "kimapctl/one_tag.h"

static int work(struct gateway *gateway, void *job)
{
	return release_check(gateway) ?: change_one_tag(gateway, job);
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "reader", required_argument, NULL, 'r' },
		{ "timeout", required_argument, NULL, 't' },
		{ }
	};
	struct one_tag job = {
		.timeout_ms = ONE_TAG_TIMEOUT_MS, .awaited = "the tag", .done = "released",
		.change = release_tag,
	};
	int option;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'r')
			job.reader = optarg;
		else
			job.timeout_ms = parse_seconds(optarg, "--timeout");
	}
	job.label = expect_label(argc, argv);
	expect_reader(job.reader);
	return with_gateway(work, &job);
}

const struct command release_command = {
	.name = "release",
	.summary = "give the NTAG 424 DNA on a reader its factory keys again",
	.usage =
	"usage: kimapctl release LABEL --reader READER [--timeout SECONDS]\n"
	"\n"
	"Revoke the tag on the reader, which must be LABEL's, and give it back its\n"
	"factory keys and settings, so that any site can enrol it. It keeps its random\n"
	"ID. This also works on a revoked tag, and undoes an unfinished enrolment. If\n"
	"the tag leaves too soon, put it back and give the same command again. Only\n"
	"the suite ntag424 has it.\n"
	"\n"
	READER_HELP
	ONE_TAG_TIMEOUT_HELP,
	.run = run,
};
