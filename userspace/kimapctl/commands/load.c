// SPDX-License-Identifier: GPL-2.0

#include <grp.h>

#include "kimapctl/console.h"
#include "store/mirror.h"

/* A mirror that is missing must not keep the daemon from starting and saying so. */
static int share(struct gateway *gateway, gid_t group)
{
	struct site mirror;
	int err;

	err = site_share(&gateway->site, group, gateway->fault) ?: gateway_lend(gateway, group);
	if (err || !*store_mirror(gateway->store)->folder || !gateway_check_mirror(gateway))
		return err;
	return site_locate(&mirror, store_mirror(gateway->store)->folder, gateway->fault) ?:
	       site_share(&mirror, group, gateway->fault);
}

static int work(struct gateway *gateway, void *arg)
{
	const gid_t *group = arg;

	return gateway_sync(gateway) ?: *group == SITE_NO_GROUP ? 0 : share(gateway, *group);
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "group", required_argument, NULL, 'g' },
		{ }
	};
	const struct group *entry;
	gid_t group = SITE_NO_GROUP;

	while (next_option(argc, argv, options) != -1) {
		entry = getgrnam(optarg);
		if (!entry)
			unknown_word("group", optarg);
		group = entry->gr_gid;
	}
	expect_operands(argc, argv, 0, 0, NULL);
	return with_gateway(work, &group);
}

const struct command load_command = {
	.name = "load",
	.summary = "load the site into the kernel, for kimapd",
	.usage =
	"usage: kimapctl load [--group GROUP]\n"
	"\n"
	"Read the master key, and load the site's records into the kernel. kimapd never\n"
	"reads the key, so its service runs this first.\n"
	"\n"
	"  --group GROUP  let this group read tags with no capability, and write the store\n"
	"                 and its mirror; master.key stays its owner's alone\n",
	.run = run,
};
