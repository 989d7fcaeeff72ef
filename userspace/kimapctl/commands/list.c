// SPDX-License-Identifier: GPL-2.0

#include <inttypes.h>
#include <unistd.h>

#include "csv/formula_guard.h"
#include "kimapctl/console.h"

struct listing {
	bool all;
	bool csv;
};

static int print(const struct store_record *record, void *arg)
{
	const char *state = store_state_name(record->state);
	const struct listing *listing = arg;
	char cell[GUARDED_MAX];

	if (record->state != STORE_ENROLLED && !listing->all)
		return 0;

	if (globals.json) {
		print_row(json_pack("{s:o,s:o,s:s}", "label", json_text(record->label),
				    "period", json_u64(record->period), "state", state));
	} else if (listing->csv) {
		guard_label(cell, record->label);
		printf("%s,%" PRIu64 ",%s" CSV_LINE_END, cell, record->period, state);
	} else {
		printf("%-9s %7" PRIu64 "  ", state, record->period);
		put_escaped(stdout, record->label);
		putchar('\n');
	}
	return stop_requested || ferror(stdout) ? EXIT_FAILURE : 0;
}

static int work(struct gateway *gateway, void *arg)
{
	const struct listing *listing = arg;

	gateway_mention_move(gateway);
	if (listing->csv)
		fputs(CSV_MARK "label,period,state" CSV_LINE_END, stdout);
	else if (!globals.json && isatty(STDOUT_FILENO))
		puts("STATE      PERIOD  LABEL");
	return store_list(gateway->store, print, arg, gateway->fault);
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "all", no_argument, NULL, 'a' },
		{ "csv", no_argument, NULL, 'c' },
		{ }
	};
	struct listing listing = { };
	int option;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'a')
			listing.all = true;
		else
			listing.csv = true;
	}
	if (listing.csv && globals.json)
		misuse("--csv and --json do not go together");
	expect_operands(argc, argv, 0, 0, NULL);
	return with_gateway(work, &listing);
}

const struct command list_command = {
	.name = "list",
	.summary = "list the enrolled tags",
	.usage =
	"usage: kimapctl list [--all] [--csv]\n"
	"\n"
	"Print the state, period and label of each enrolled tag, oldest first. The period\n"
	"is 1 for a tag's first key, and one more for each key since.\n"
	"\n"
	"  --all  also list revoked tags and unfinished enrolments\n"
	"  --csv  write a CSV file that is safe to open in a spreadsheet\n",
	.run = run,
};
