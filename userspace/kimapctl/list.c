// SPDX-License-Identifier: GPL-2.0

#include <inttypes.h>
#include <unistd.h>

#include "console.h"

static int print(const struct store_record *record, void *arg)
{
	const char *state = store_state_name(record->state);
	const bool *all = arg;

	if (record->state != STORE_ENROLLED && !*all)
		return 0;

	if (globals.json) {
		print_row(json_pack("{s:o,s:o,s:s}", "label", json_text(record->label),
				    "period", json_u64(record->period), "state", state));
	} else {
		printf("%-9s %7" PRIu64 "  ", state, record->period);
		put_escaped(stdout, record->label);
		putchar('\n');
	}
	return stop_requested || ferror(stdout) ? EXIT_FAILURE : 0;
}

static int work(struct gateway *gateway, void *all)
{
	if (!globals.json && isatty(STDOUT_FILENO))
		puts("STATE      PERIOD  LABEL");
	return store_list(gateway->store, print, all, gateway->fault);
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "all", no_argument, NULL, 'a' },
		{ }
	};
	bool all = false;

	while (next_option(argc, argv, options) != -1)
		all = true;
	expect_operands(argc, argv, 0, 0, NULL);
	return with_gateway(work, &all);
}

const struct command list_command = {
	.name = "list",
	.summary = "list the enrolled tags",
	.usage =
	"usage: kimapctl list [--all]\n"
	"\n"
	"Print the state, period and label of each enrolled tag, oldest first. The period\n"
	"is 1 for a tag's first key, and one more for each key since.\n"
	"\n"
	"  --all  also list revoked tags and unfinished enrolments\n",
	.run = run,
};
