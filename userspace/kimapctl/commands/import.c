// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "csv/keys.h"
#include "site/import.h"
#include "kimapctl/console.h"

struct job {
	struct keys_file file;
	bool dry_run;
};

static int take(uint64_t line, const char *label, const uint8_t *key, void *import)
{
	return import_add(import, line, label, key);
}

static int work(struct gateway *gateway, void *arg)
{
	struct import *import = NULL;
	struct job *job = arg;
	uint64_t count = 0;
	bool commits;
	int err;

	err = import_check_suite(gateway) ?: gateway_sync(gateway) ?:
	      import_begin(&import, gateway);
	job->file.arg = import;
	job->file.key_len = gateway->suite->key_len;
	err = err ?: keys_read(&job->file, gateway->fault);
	commits = !err && !job->dry_run;
	err = err ?: import_finish(import, job->dry_run, &count);
	import_free(import);

	/* A commit that reports a failure may have reached the disk all the same. */
	if (commits && (err == -EREMOTEIO || err == -EIO))
		return fail(gateway->fault, -err,
			    "%s; keep the file until 'kimapctl list' shows that the tags are in",
			    gateway->fault->text);
	if (err)
		return fail(gateway->fault, -err, "%s; nothing was imported", gateway->fault->text);

	/* They are stored, so this is no failure: the next command tries again. */
	if (!job->dry_run && gateway_sync(gateway))
		complain("the tags are stored, but not loaded yet: %s", gateway->fault->text);

	if (globals.json)
		print_row(json_pack("{s:o,s:b}", "imported", json_u64(count),
				    "dry_run", job->dry_run));
	else
		printf("%s %" PRIu64 " tag%s\n", job->dry_run ? "would import" : "imported",
		       count, count == 1 ? "" : "s");
	return EXIT_SUCCESS;
}

static int run_import(int argc, char **argv)
{
	static const struct option options[] = {
		{ "encoding", required_argument, NULL, 'e' },
		{ "label-column", required_argument, NULL, 'l' },
		{ "key-column", required_argument, NULL, 'k' },
		{ "dry-run", no_argument, NULL, 'n' },
		{ }
	};
	struct job job = {
		.file = { .fd = STDIN_FILENO, .take = take, .notice = print_notice },
	};
	int option;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'e')
			job.file.encoding = optarg;
		else if (option == 'l')
			job.file.label_column = optarg;
		else if (option == 'k')
			job.file.key_column = optarg;
		else
			job.dry_run = true;
	}
	expect_operands(argc, argv, 1, 1, "FILE");

	if (strcmp(argv[optind], "-"))
		job.file.fd = open(argv[optind], O_RDONLY | O_CLOEXEC);
	if (job.file.fd < 0)
		return complain("cannot open %s: %m", argv[optind]);
	return with_gateway(work, &job);
}

const struct command import_command = {
	.name = "import",
	.summary = "add tags that already have keys, from a CSV file",
	.usage =
	"usage: kimapctl import FILE [--dry-run] [--encoding NAME]\n"
	"                       [--label-column NAME] [--key-column NAME]\n"
	"\n"
	"Add every tag in FILE, or none. FILE is a CSV with the columns label and key, the\n"
	"key in hex; - is standard input. It holds keys in the clear: destroy it after.\n"
	"\n"
	"  --dry-run            check the file against the store, and change nothing\n"
	"  --encoding NAME      such as windows-1251; not for Unicode or windows-1252\n"
	"  --label-column NAME  the column of labels, if the file has another name for it\n"
	"  --key-column NAME    the same for the column of keys\n",
	.run = run_import,
};
