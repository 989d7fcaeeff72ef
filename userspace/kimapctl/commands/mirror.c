// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "kimapctl/console.h"
#include "site/recovery/recovery.h"

struct job {
	const char *folder;
	bool off;
	struct mirror_options options;
};

static int show(struct gateway *gateway)
{
	const bool well = gateway_check_mirror(gateway);
	const struct store_mirror *mirror = store_mirror(gateway->store);

	if (*mirror->folder)
		print_fields(json_pack("{s:o,s:s,s:b}", "mirror", json_text(mirror->folder),
				       "when_missing", mirror->optional ? "continue" : "stop",
				       "in_use", well));
	else if (globals.json)
		print_row(json_pack("{s:n}", "mirror"));
	else
		puts("no mirror: a dead disk loses the tags read since the last backup");
	return well ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int work(struct gateway *gateway, void *arg)
{
	const struct job *job = arg;
	int err = 0;

	if (job->off)
		err = mirror_detach(gateway);
	else if (job->folder)
		err = mirror_attach(gateway, job->folder, &job->options);
	return err ?: show(gateway);
}

static bool parse_policy(const char *word)
{
	if (strcmp(word, "stop") && strcmp(word, "continue"))
		misuse("--when-missing must be stop or continue");
	return !strcmp(word, "continue");
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "when-missing", required_argument, NULL, 'w' },
		{ "without-key", no_argument, NULL, 'k' },
		{ "off", no_argument, NULL, 'o' },
		{ }
	};
	struct job job = { };
	bool needs_folder = false;
	int option;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'w')
			job.options.optional = parse_policy(optarg);
		job.options.without_key |= option == 'k';
		job.off |= option == 'o';
		needs_folder |= option != 'o';
	}
	if (job.off && needs_folder)
		misuse("--off takes no other option");
	expect_operands(argc, argv, needs_folder, !job.off, "DIR");
	job.folder = argv[optind];
	return with_gateway(work, &job);
}

const struct command mirror_command = {
	.name = "mirror",
	.summary = "keep the store on a second disk too",
	.usage =
	"usage: kimapctl mirror [DIR] [--when-missing stop|continue] [--without-key]\n"
	"       kimapctl mirror --off\n"
	"\n"
	"Keep a twin of the state folder in DIR, on another disk. Each new key is on both\n"
	"disks before its tag is offered it, so either disk can die at any moment and no\n"
	"tag is lost. Without DIR, show the mirror; the exit status is 1 if it is missing.\n"
	"\n"
	"  --when-missing WHAT  stop, the default, reads no tag while the mirror is\n"
	"                       missing; continue reads on with one disk\n"
	"  --without-key        leave master.key out; restoring then needs your own copy\n"
	"  --off                go on without a mirror\n",
	.run = run,
};
