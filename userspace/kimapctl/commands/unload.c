// SPDX-License-Identifier: GPL-2.0

#include "kimapctl/console.h"

static int work(struct gateway *gateway, void *arg)
{
	return gateway_unload(gateway);
}

static int run(int argc, char **argv)
{
	only_operands(argc, argv, 0, NULL);
	return with_gateway(work, NULL);
}

const struct command unload_command = {
	.name = "unload",
	.summary = "wipe the site's keys from the kernel",
	.usage =
	"usage: kimapctl unload\n"
	"\n"
	"Delete the site's context from the kernel. Nothing is lost: the next command that\n"
	"needs it loads it from the store.\n",
	.run = run,
};
