// SPDX-License-Identifier: GPL-2.0

#include "kimapctl/console.h"
#include "site/recovery/recovery.h"

static int work(struct gateway *gateway, void *arg)
{
	const char *path = arg;
	const int err = backup_write(gateway, path);

	if (err)
		return err;

	if (globals.json) {
		print_row(json_pack("{s:o}", "backup", json_text(path)));
		return EXIT_SUCCESS;
	}
	fputs("wrote ", stdout);
	put_escaped(stdout, path);
	puts("; it needs master.key, and is out of date for each tag that is read from now on");
	return EXIT_SUCCESS;
}

static int run(int argc, char **argv)
{
	only_operands(argc, argv, 1, "FILE");
	return with_gateway(work, argv[optind]);
}

const struct command backup_command = {
	.name = "backup",
	.summary = "write a snapshot of the store to a file",
	.usage =
	"usage: kimapctl backup FILE\n"
	"\n"
	"Copy the sealed records, the labels and the history, even while tags are being\n"
	"read. The master key is left out. FILE is replaced only if it is an earlier\n"
	"backup of this site.\n"
	"\n"
	"Keys change at every read, so a backup saves only the tags that have not been\n"
	"read since. To save them all, use 'kimapctl mirror'.\n",
	.run = run,
};
