// SPDX-License-Identifier: GPL-2.0

#include <unistd.h>

#include "kimapctl/console.h"
#include "kimapctl/subcommand.h"
#include "target_mode.h"

static void report(const char *event, const struct kimap_suite_info *suite)
{
	print_row(json_pack("{s:s,s:s}", "event", event, "suite", suite->name));
}

/* To a tag, this is just a loss of power. */
static void leave(int number)
{
	_exit(EXIT_SUCCESS);
}

int serve_subcommand(struct kimap *kimap, int argc, char **argv)
{
	static const struct option options[] = {
		{ "reader", required_argument, NULL, 'r' },
		{ "name", required_argument, NULL, 'n' },
		{ "suite", required_argument, NULL, 's' },
		{ }
	};
	struct serving serving = { .name = "default", .report = report, .notice = print_notice };
	struct fault fault;
	int option;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'r')
			serving.reader = optarg;
		else if (option == 'n')
			serving.name = optarg;
		else
			serving.suite = kimap_suite_by_id(parse_tag_suite(optarg));
	}
	expect_operands(argc, argv, 0, 0, NULL);
	expect_reader(serving.reader);
	if (!tag_name_is_valid(serving.name))
		misuse("--name must be 1 to %d letters, digits, '-' or '_'", TAG_NAME_MAX);
	serving.state = globals.state;

	signal(SIGINT, leave);
	signal(SIGTERM, leave);
	tag_serve(&serving, kimap, &fault);
	return complain("%s", fault.text);
}
