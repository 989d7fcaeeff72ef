// SPDX-License-Identifier: GPL-2.0

#include <inttypes.h>

#include "kimapctl/console.h"
#include "site/recovery/recovery.h"

static int load(struct gateway *gateway, void *arg)
{
	struct kimap_server_info server;
	int err;

	err = gateway_sync(gateway) ?:
	      gateway_kernel(gateway, kimap_server_get(gateway->kimap, gateway->server.id,
						       &server));
	if (err)
		return fail(gateway->fault, -err, "the gateway has joined, but %s",
			    gateway->fault->text);

	if (globals.json)
		print_row(json_pack("{s:o,s:o}", "store", json_text(store_name(gateway->store)),
				    "records", json_u64(server.records)));
	else
		printf("joined the site; records: %" PRIu32 "\n", server.records);
	return EXIT_SUCCESS;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "key", required_argument, NULL, 'k' },
		{ }
	};
	const char *key_path = NULL;
	struct fault fault;

	while (next_option(argc, argv, options) != -1)
		key_path = optarg;
	expect_operands(argc, argv, 1, 1, "URL");
	if (!key_path)
		misuse("--key is missing");

	if (join_site(globals.state, argv[optind], key_path, &fault))
		return complain("%s", fault.text);
	return with_gateway(load, NULL);
}

const struct command join_command = {
	.name = "join",
	.summary = "make this a gateway of a site on PostgreSQL",
	.usage =
	"usage: kimapctl join URL --key FILE\n"
	"\n"
	"Make the state folder for one more gateway of the site at URL, such as\n"
	"postgresql://kimap@db.example.org/kimap. Do not run init first. A password belongs\n"
	"in a file, which passfile= in the URL names.\n"
	"\n"
	"  --key FILE  a copy of the site's master.key; a wrong one changes nothing\n",
	.run = run,
};
