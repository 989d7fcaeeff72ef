// SPDX-License-Identifier: GPL-2.0

#include <inttypes.h>
#include <string.h>

#include "kimapctl/console.h"
#include "site/recovery/recovery.h"

struct job {
	const char *url;
	uint64_t records;
};

static int move(struct gateway *gateway, void *arg)
{
	struct job *job = arg;

	return migrate_site(gateway, job->url, &job->records);
}

static int load(struct gateway *gateway, void *arg)
{
	const struct job *job = arg;

	if (gateway_sync(gateway))
		complain("the site has moved, but is not loaded yet: %s", gateway->fault->text);

	if (globals.json) {
		print_row(json_pack("{s:o,s:o}", "store", json_text(store_name(gateway->store)),
				    "copied", json_u64(job->records)));
		return EXIT_SUCCESS;
	}
	fputs("the site's store is now ", stdout);
	put_escaped(stdout, store_name(gateway->store));
	printf("; records copied: %" PRIu64 "\n", job->records);
	return EXIT_SUCCESS;
}

static int run(int argc, char **argv)
{
	struct job job = { };

	only_operands(argc, argv, 1, "a URL, or the word sqlite");
	if (store_is_url(argv[optind]))
		job.url = argv[optind];
	else if (strcmp(argv[optind], "sqlite"))
		misuse("the new store must be a postgresql:// URL, or the word sqlite");
	return with_gateway(move, &job) ?: with_gateway(load, &job);
}

const struct command migrate_command = {
	.name = "migrate",
	.summary = "move the site from SQLite to PostgreSQL, or back",
	.usage =
	"usage: kimapctl migrate URL\n"
	"       kimapctl migrate sqlite\n"
	"\n"
	"Move the records, the history and the waiting events to the PostgreSQL database at\n"
	"URL, which other gateways can then join; or back into this state folder, which\n"
	"shuts the others out. No tag is read meanwhile, and none with the old store ever\n"
	"again. If the command is cut short, give it again.\n",
	.run = run,
};
