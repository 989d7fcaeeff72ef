// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <inttypes.h>
#include <time.h>

#include "kimapctl/console.h"
#include "site/recovery/recovery.h"

#define COMPLETE \
	"the mirror's last write was at %s; no tag is lost, unless the site went on without it"
#define MOVED \
	"the site has moved to %s: unless that is lost for good, use 'kimapctl join', or the two will lock each other's tags out"
#define MIRROR_THERE \
	"the site's mirror %s is there, and is likely to be newer: restore from that"

static void tell_cost(const struct restore *restore)
{
	const time_t seconds = restore->written_ms / 1000;
	char when[48] = "it was copied";

	if (seconds)
		strftime(when, sizeof(when), "%F %T UTC", gmtime(&seconds));

	if (restore->complete) {
		complain(COMPLETE, when);
		return;
	}
	complain("%s knows nothing of what happened after %s. Since then:", restore->source, when);
	complain("  - each tag that was read has a new key, and is locked out for good");
	complain("  - each tag that was enrolled or imported is unknown");
	complain("  - each tag that was revoked is accepted again, until you revoke it again");
	if (*restore->moved_to)
		complain(MOVED, restore->moved_to);
	else if (*restore->mirror)
		complain(MIRROR_THERE, restore->mirror);
}

static void print_json(const struct restore *restore)
{
	const struct merge *merge = &restore->merge;

	print_row(json_pack("{s:o,s:o,s:o,s:o,s:b,s:b}",
			    "restored", json_u64(restore->merged ? merge->taken : restore->records),
			    "kept_newer", json_u64(merge->newer),
			    "skipped", json_u64(merge->skipped),
			    "damaged", json_u64(restore->damaged),
			    "merged", restore->merged, "dry_run", restore->dry_run));
}

static void report(const struct restore *restore)
{
	const char *subcommand = restore->dry_run ? "would restore" : "restored";
	const struct merge *merge = &restore->merge;

	if (restore->damaged)
		complain("records that are damaged in %s, and of no use: %" PRIu64,
			 restore->source, restore->damaged);
	if (merge->skipped)
		complain("records left out because their label has gone to another tag: %" PRIu64,
			 merge->skipped);

	if (globals.json)
		print_json(restore);
	else if (restore->merged)
		printf("%s %" PRIu64 " of %" PRIu64 " records; %" PRIu64
		       " are newer in the store, and are kept\n",
		       subcommand, merge->taken, restore->records, merge->newer);
	else
		printf("%s %" PRIu64 " records\n", subcommand, restore->records);
}

static int run_restore(int argc, char **argv)
{
	static const struct option options[] = {
		{ "key", required_argument, NULL, 'k' },
		{ "accept-loss", no_argument, NULL, 'a' },
		{ "dry-run", no_argument, NULL, 'n' },
		{ }
	};
	static const struct gateway_hooks hooks = { .notice = print_notice };
	struct restore restore = { };
	struct fault fault;
	int option, err;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'k')
			restore.key_path = optarg;
		restore.accept_loss |= option == 'a';
		restore.dry_run |= option == 'n';
	}
	expect_operands(argc, argv, 1, 1, "SOURCE");
	restore.source = argv[optind];
	restore.folder = globals.state;

	err = restore_run(&restore, &hooks, &fault);
	if (!restore.merged && (!err || err == -ECANCELED))
		tell_cost(&restore);
	if (err)
		return complain("%s", fault.text);
	report(&restore);
	return EXIT_SUCCESS;
}

const struct command restore_command = {
	.name = "restore",
	.summary = "bring the site back from its mirror or a backup",
	.usage =
	"usage: kimapctl restore SOURCE [--key FILE] [--accept-loss] [--dry-run]\n"
	"\n"
	"SOURCE is the mirror's folder, a backup, or a copy of a state folder. Do not run\n"
	"init first. If the store is missing, SOURCE takes its place; a damaged one is\n"
	"kept as store.db.old-N. A store that works takes only the records that it lacks\n"
	"or has older or damaged, so nothing newer is replaced.\n"
	"\n"
	"  --key FILE     your copy of master.key, if neither folder has one\n"
	"  --accept-loss  use a SOURCE that may be out of date; the cost is shown first\n"
	"  --dry-run      say what would happen, and change nothing\n",
	.run = run_restore,
};
