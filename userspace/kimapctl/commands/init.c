// SPDX-License-Identifier: GPL-2.0

#include "kimapctl/console.h"

#define WEAKNESS \
	"warning: %s is weak: a listener finds a key in 2^%zu tries, and two lost messages lock a tag out"
#define EXPERIMENT \
	"note: ntag424 is experimental: it has not met a real tag, so try a spare one with 'kimapctl selftest'"

/*
 * Makes the context once, so that the store learns its master key's fingerprint.
 * If the module is not there yet, the first command that finds it does that.
 */
static int bind_store(struct gateway *gateway, void *arg)
{
	if (gateway_sync(gateway) ?: gateway_unload(gateway))
		complain("note: %s", gateway->fault->text);
	return EXIT_SUCCESS;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "suite", required_argument, NULL, 's' },
		{ }
	};
	const struct kimap_suite_info *suite = kimap_suite_by_id(KIMAP_SUITE_KIMAP128);
	struct fault fault;
	struct site site;

	while (next_option(argc, argv, options) != -1)
		suite = kimap_suite_by_id(parse_suite(optarg));
	expect_operands(argc, argv, 0, 0, NULL);

	if (site_create(&site, globals.state, suite, &fault))
		return complain("%s", fault.text);

	if (suite->broadcast)
		complain(WEAKNESS, suite->name, 4 * suite->key_len + 1);
	if (suite->id == KIMAP_SUITE_NTAG424)
		complain(EXPERIMENT);

	if (globals.json) {
		print_row(json_pack("{s:o,s:s}", "state", json_text(site.folder),
				    "suite", suite->name));
	} else {
		printf("made %s %s site in ", suite->id == KIMAP_SUITE_NTAG424 ? "an" : "a",
		       suite->name);
		put_escaped(stdout, site.folder);
		puts("; keep a copy of master.key somewhere safe");
	}
	return with_gateway(bind_store, NULL);
}

const struct command init_command = {
	.name = "init",
	.summary = "make a new master key and an empty store",
	.usage =
	"usage: kimapctl init [--suite NAME]\n"
	"\n"
	"Make the state folder, for its owner alone, with a new master key and an empty\n"
	"store. Nothing is ever overwritten.\n"
	"\n"
	"  --suite NAME  kimap128, the default, for tags that you make; ntag424, which is\n"
	"                experimental, for NTAG 424 DNA tags from a shop; or paper64 or\n"
	"                paper128, which reproduce the paper and are not fit for a real site\n",
	.run = run,
};
