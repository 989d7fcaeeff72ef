// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "csv/export.h"
#include "csv/labels.h"
#include "site/import.h"
#include "kimapctl/console.h"

#define NUMBER_MAX 999999999999999999ULL

/* Labels that are a prefix and a number. */
struct series {
	const char *prefix;
	uint64_t first, count;
	int digits;
};

struct job {
	struct labels_file file;
	struct series series;
	const char *output;
	bool dry_run;

	struct gateway *gateway;
	struct import *import;
	struct export export;
	char first_label[LABEL_MAX + 1];
	uint64_t count;
};

static int issue(const char *label, const uint8_t *key, void *arg)
{
	struct job *job = arg;

	if (job->dry_run)
		return 0;
	return export_add(&job->export, label, key, job->gateway->suite->key_len,
			  job->gateway->fault);
}

static int check_stop(const struct job *job)
{
	return stop_requested ? fail(job->gateway->fault, EINTR, "interrupted") : 0;
}

static int take(uint64_t line, const char *label, void *arg)
{
	struct job *job = arg;

	if (!job->count++)
		strcpy(job->first_label, label);
	return check_stop(job) ?: import_draw(job->import, line, label, issue, job);
}

static int take_series(struct job *job)
{
	const struct series *series = &job->series;
	char label[2 * LABEL_MAX];
	int err = 0;

	for (uint64_t i = 0; !err && i < series->count; i++) {
		snprintf(label, sizeof(label), "%s%0*" PRIu64, series->prefix, series->digits,
			 series->first + i);
		err = label_check(label, job->gateway->fault) ?: take(i + 1, label, job);
	}
	return err;
}

static int draw_keys(struct job *job)
{
	struct fault *fault = job->gateway->fault;
	int err;

	err = import_begin(&job->import, job->gateway) ?:
	      (job->series.count ? take_series(job) : labels_read(&job->file, fault));
	if (!err && !job->count)
		return fail(fault, EINVAL, "the file has no labels");
	return err ?: import_flush(job->import) ?:
	       (job->dry_run ? 0 : export_sync(&job->export, fault)) ?: check_stop(job);
}

/* A commit that reports a failure of the disk may have reached it all the same. */
static bool may_be_stored(const struct job *job, int err)
{
	struct store_record record;
	struct fault ignored;

	if (job->dry_run || err == -EEXIST || err == -EDQUOT)
		return false;
	return err == -EIO || err == -EREMOTEIO ||
	       store_find(job->gateway->store, job->first_label, 0, &record, &ignored);
}

/* The keys are durable in the draft before the store has them. */
static int provision(struct job *job, bool *keep_draft)
{
	struct fault *fault = job->gateway->fault;
	int err = draw_keys(job);

	if (!err) {
		err = import_finish(job->import, job->dry_run, &job->count);
		*keep_draft = !err || may_be_stored(job, err);
	}
	if (err == -EEXIST && job->series.count)
		fail(fault, EEXIST, "%s; go on from a later number with --first", fault->text);
	if (err && !*keep_draft)
		return fail(fault, -err, "%s; nothing was provisioned", fault->text);
	if (err)
		return fail(fault, -err, "%s; the keys are in %s: " EXPORT_ADVICE, fault->text,
			    job->export.draft);

	if (!job->dry_run && export_publish(&job->export, fault))
		return fail(fault, fault->code,
			    "%s; the tags are stored, and their keys are in %s: rename it",
			    fault->text, job->export.draft);
	return 0;
}

static void report(const struct job *job)
{
	if (globals.json) {
		print_row(json_pack("{s:o,s:o,s:b}", "provisioned", json_u64(job->count),
				    "file", json_text(job->output), "dry_run", job->dry_run));
		return;
	}
	printf("%s %" PRIu64 " tag%s into ", job->dry_run ? "would provision" : "provisioned",
	       job->count, job->count == 1 ? "" : "s");
	put_escaped(stdout, job->output);
	putchar('\n');
}

static int work(struct gateway *gateway, void *arg)
{
	struct job *job = arg;
	bool keep_draft = false;
	int err;

	job->gateway = gateway;
	err = import_check_suite(gateway) ?: gateway_sync(gateway);
	if (err)
		return err;

	catch_stop_signals();
	err = job->dry_run ? export_check(&job->export, job->output, gateway->fault) :
			     export_open(&job->export, job->output, gateway->fault);
	if (err)
		return err;

	err = provision(job, &keep_draft);
	import_free(job->import);
	if (!job->dry_run)
		export_close(&job->export, !keep_draft);
	if (err)
		return err;

	if (job->export.exposed)
		complain("other users can read %s: its file system keeps no modes", job->output);
	if (!job->dry_run && gateway_sync(gateway))
		complain("the tags are stored, but not loaded yet: %s", gateway->fault->text);
	report(job);
	return EXIT_SUCCESS;
}

static void parse_series(struct series *series, const char *first)
{
	series->prefix = series->prefix ?: "";
	series->first = parse_number(first, "--first", 0, NUMBER_MAX);
	series->digits = strlen(first);
	if (strlen(series->prefix) + strlen(first) > LABEL_MAX)
		misuse("the labels would be longer than %d bytes", LABEL_MAX);
}

static int run_provision(int argc, char **argv)
{
	static const struct option options[] = {
		{ "output", required_argument, NULL, 'o' },
		{ "count", required_argument, NULL, 'c' },
		{ "prefix", required_argument, NULL, 'p' },
		{ "first", required_argument, NULL, 'f' },
		{ "encoding", required_argument, NULL, 'e' },
		{ "label-column", required_argument, NULL, 'l' },
		{ "dry-run", no_argument, NULL, 'n' },
		{ }
	};
	struct job job = {
		.file = { .fd = STDIN_FILENO, .take = take, .arg = &job, .notice = print_notice },
	};
	const char *first = NULL;
	int option;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'o')
			job.output = optarg;
		else if (option == 'c')
			job.series.count = parse_number(optarg, "--count", 1, KIMAP_RECORDS_MAX);
		else if (option == 'p')
			job.series.prefix = optarg;
		else if (option == 'f')
			first = optarg;
		else if (option == 'e')
			job.file.encoding = optarg;
		else if (option == 'l')
			job.file.label_column = optarg;
		else
			job.dry_run = true;
	}
	if (!job.output || !*job.output || !strcmp(job.output, "-"))
		misuse("--output must name a new file for the keys");

	if (job.series.count) {
		if (optind < argc)
			misuse("give a file of labels or --count, not both");
		parse_series(&job.series, first ?: "000001");
		return with_gateway(work, &job);
	}

	if (job.series.prefix || first)
		misuse("--prefix and --first need --count");
	expect_operands(argc, argv, 1, 1, "a file of labels, or --count");
	if (strcmp(argv[optind], "-"))
		job.file.fd = open(argv[optind], O_RDONLY | O_CLOEXEC);
	if (job.file.fd < 0)
		return complain("cannot open %s: %m", argv[optind]);
	return with_gateway(work, &job);
}

const struct command provision_command = {
	.name = "provision",
	.summary = "make first keys for a batch of labels, and a file for the supplier",
	.usage =
	"usage: kimapctl provision LABELS --output FILE [--dry-run] [--encoding NAME]\n"
	"                          [--label-column NAME]\n"
	"       kimapctl provision --count N [--prefix TEXT] [--first NUMBER]\n"
	"                          --output FILE [--dry-run]\n"
	"\n"
	"Add a tag with a new key for every label, or for none, and write the labels and\n"
	"keys to FILE for whoever programs the tags. LABELS has one label a line, or is a\n"
	"CSV with the column label; - is standard input.\n"
	"\n"
	"  --output FILE        a new file. It holds keys in the clear: destroy it after\n"
	"  --count N            make up N labels, each the prefix and a number\n"
	"  --prefix TEXT        what these labels start with\n"
	"  --first NUMBER       the first number, with its zeros (default 000001)\n"
	"  --dry-run            check the labels against the store, and change nothing\n"
	"  --encoding NAME      such as windows-1251; not for Unicode or windows-1252\n"
	"  --label-column NAME  the column of labels, if the file has another name for it\n",
	.run = run_provision,
};
