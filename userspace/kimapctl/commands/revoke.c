// SPDX-License-Identifier: GPL-2.0

#include "site/records.h"
#include "kimapctl/console.h"

static int work(struct gateway *gateway, void *arg)
{
	const char *label = arg;
	uint64_t period;
	int err;

	err = gateway_sync(gateway) ?: records_revoke(gateway, label, &period);
	if (err)
		return err;

	/* It holds even so: no write to the tag's record can succeed any more. */
	if (gateway_sync(gateway))
		complain("the revocation is stored, but not loaded yet: %s", gateway->fault->text);
	print_tag("revoked", label, period);
	return EXIT_SUCCESS;
}

static int run(int argc, char **argv)
{
	next_option(argc, argv, NULL);
	return with_gateway(work, expect_label(argc, argv));
}

const struct command revoke_command = {
	.name = "revoke",
	.summary = "refuse a tag from now on",
	.usage =
	"usage: kimapctl revoke LABEL\n"
	"\n"
	"Refuse the tag for good. This cannot be undone, and a tag takes only one first key,\n"
	"so it cannot be enrolled again. Its label is free for a new tag.\n",
	.run = run,
};
