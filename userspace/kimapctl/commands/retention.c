// SPDX-License-Identifier: GPL-2.0

#include <inttypes.h>

#include "common/macros.h"
#include "kimapctl/console.h"
#include "store/history.h"

static int work(struct gateway *gateway, void *arg)
{
	const uint64_t *new_days = arg;
	uint64_t days;
	int err;

	err = new_days ? store_set_retention(gateway->store, *new_days, gateway->fault) : 0;
	if (err)
		return err;

	days = store_site(gateway->store)->retention_days;
	if (globals.json)
		print_row(json_pack("{s:o}", "days", json_u64(days)));
	else if (days)
		printf("history is kept for %" PRIu64 " day%s\n", days, days == 1 ? "" : "s");
	else
		puts("no history is kept");
	return EXIT_SUCCESS;
}

static int run(int argc, char **argv)
{
	uint64_t days;

	next_option(argc, argv, NULL);
	expect_operands(argc, argv, 0, 1, NULL);
	if (optind == argc)
		return with_gateway(work, NULL);

	days = parse_number(argv[optind], "DAYS", 0, STORE_RETENTION_DAYS_MAX);
	return with_gateway(work, &days);
}

const struct command retention_command = {
	.name = "retention",
	.summary = "show or set how long the history of reads is kept",
	.usage =
	"usage: kimapctl retention [DAYS]\n"
	"\n"
	"The history shows who went where, so it is erased after DAYS: at first "
	STRINGIFY(STORE_RETENTION_DAYS_DEFAULT) ".\n"
	"With 0, none is kept. What is older than a new setting is erased at once.\n",
	.run = run,
};
