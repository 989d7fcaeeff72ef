// SPDX-License-Identifier: GPL-2.0

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "common/macros.h"
#include "csv/labels.h"
#include "auth/history.h"
#include "auth/inventory.h"
#include "kimapctl/console.h"

#define EXIT_MISMATCH 4

struct job {
	struct inventory inventory;
	const char *expect, *encoding, *label_column;

	struct gateway *gateway;
	json_t *expected;	/* by label, whether its tag was authenticated */
	json_t *unexpected;	/* the lines for what does not belong */
	size_t tags, counts[VISIT_INTERRUPTED + 1];
	struct store_event events[KIMAP_BATCH_MAX];	/* not stored yet */
	size_t event_count;
	bool history_failed;
};

static int out_of_memory(struct job *job)
{
	return fail(job->gateway->fault, ENOMEM, "out of memory");
}

static int expect(uint64_t line, const char *label, void *arg)
{
	struct job *job = arg;

	return json_object_set_new_nocheck(job->expected, label, json_false()) ?
	       out_of_memory(job) : 0;
}

static int read_expected(struct job *job)
{
	const bool piped = !strcmp(job->expect, "-");
	struct fault *fault = job->gateway->fault;
	const struct labels_file file = {
		.fd = piped ? STDIN_FILENO : open(job->expect, O_RDONLY | O_CLOEXEC | O_NOCTTY),
		.encoding = job->encoding,
		.label_column = job->label_column,
		.take = expect,
		.arg = job,
		.notice = print_notice,
	};
	int err;

	if (file.fd < 0)
		return fail_errno(fault, "cannot open %s", job->expect);

	job->expected = json_object();
	job->unexpected = json_array();
	err = job->expected && job->unexpected ? labels_read(&file, fault) : out_of_memory(job);
	if (!piped)
		close(file.fd);
	if (err)
		fail(fault, -err, "%s: %s; no tag was read", piped ? "standard input" : job->expect,
		     fault->text);
	return err;
}

/* An interrupted read proves nothing either way. */
static void compare(struct job *job, const struct visit *visit)
{
	json_t *line;

	if (visit->result == VISIT_INTERRUPTED)
		return;
	if (visit->result == VISIT_AUTHENTICATED && json_object_get(job->expected, visit->label)) {
		json_object_set_new_nocheck(job->expected, visit->label, json_true());
		return;
	}

	line = json_pack("{s:s,s:s}", "result", "unexpected", "read",
			 visit_result_name(visit->result));
	if (visit->identified)
		json_object_set_new(line, "label", json_text(visit->label));
	json_array_append_new(job->unexpected, line);
}

static void note_history(struct job *job, int err)
{
	if (err && !job->history_failed)
		complain("reads are missing from the history: %s", job->gateway->fault->text);
	job->history_failed |= err;
}

static void flush(struct inventory *inventory)
{
	struct job *job = container_of(inventory, struct job, inventory);

	if (job->event_count)
		note_history(job, events_store(job->gateway, job->events, job->event_count, 0));
	job->event_count = 0;
}

static void report(struct inventory *inventory, const struct visit *visit)
{
	struct job *job = container_of(inventory, struct job, inventory);
	int err;

	job->tags++;
	job->counts[visit->result]++;
	print_visit(visit);
	if (job->expect)
		compare(job, visit);

	err = event_make(job->gateway, inventory->poller.reader, visit,
			 &job->events[job->event_count]);
	note_history(job, err);
	if (!err && ++job->event_count == ARRAY_SIZE(job->events))
		flush(inventory);
}

/* Takes over @line. */
static void print_difference(json_t *line)
{
	const char *label = json_string_value(json_object_get(line, "label"));
	const char *read = json_string_value(json_object_get(line, "read"));

	if (globals.json) {
		print_row(line);
		return;
	}

	fputs(read ? "unexpected" : "missing", stdout);
	if (label) {
		putchar(' ');
		put_escaped(stdout, label);
	}
	if (read)
		printf(" (%s)", read);
	putchar('\n');
	json_decref(line);
}

/* Returns how many labels are missing. */
static size_t print_differences(struct job *job)
{
	size_t missing = 0;

	for (void *at = json_object_iter(job->expected); at;
	     at = json_object_iter_next(job->expected, at)) {
		if (json_is_true(json_object_iter_value(at)))
			continue;
		missing++;
		print_difference(json_pack("{s:s,s:o}", "result", "missing", "label",
					   json_text(json_object_iter_key(at))));
	}
	for (size_t i = 0; i < json_array_size(job->unexpected); i++)
		print_difference(json_incref(json_array_get(job->unexpected, i)));
	return missing;
}

static void put_count(json_t *summary, const char *name, size_t count)
{
	if (globals.json)
		json_object_set_new(summary, name, json_u64(count));
	else
		printf(" %s=%zu", name, count);
}

/* Returns the exit status of an inventory that ran well. */
static int conclude(struct job *job, bool compares)
{
	const size_t missing = compares ? print_differences(job) : 0;
	const size_t unexpected = json_array_size(job->unexpected);
	json_t *summary = globals.json ? json_pack("{s:s}", "result", "summary") : NULL;

	if (!globals.json)
		fputs("summary:", stdout);
	put_count(summary, "tags", job->tags);
	for (size_t i = 0; i < ARRAY_SIZE(job->counts); i++)
		put_count(summary, visit_result_name(i), job->counts[i]);
	if (compares) {
		put_count(summary, "missing", missing);
		put_count(summary, "unexpected", unexpected);
	}
	put_count(summary, "rounds", job->inventory.rounds);
	if (globals.json)
		print_row(summary);
	else
		putchar('\n');

	if (!compares)
		return job->counts[VISIT_AUTHENTICATED] ? EXIT_SUCCESS : EXIT_NO_TAG;
	if (missing || unexpected || job->counts[VISIT_INTERRUPTED])
		return EXIT_MISMATCH;
	return EXIT_SUCCESS;
}

static int work(struct gateway *gateway, void *arg)
{
	struct job *job = arg;
	int err, status;

	job->gateway = gateway;
	err = job->expect ? read_expected(job) : 0;
	if (err)
		return err;

	gateway_check_mirror(gateway);
	catch_stop_signals();
	err = inventory_take(&job->inventory, gateway);
	if (err && !job->tags)
		return err;

	/* After a failure, a label that was not read may well be there. */
	status = conclude(job, job->expect && !err);
	if (!err && gateway->damaged && !job->counts[VISIT_AUTHENTICATED])
		return EXIT_FAILURE;
	return err ?: status;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "reader", required_argument, NULL, 'r' },
		{ "expect", required_argument, NULL, 'x' },
		{ "encoding", required_argument, NULL, 'e' },
		{ "label-column", required_argument, NULL, 'l' },
		{ "wait", required_argument, NULL, 'w' },
		{ }
	};
	struct job job = {
		.inventory = { .poller.stop = &stop_requested, .report = report, .flush = flush },
	};
	int option, status;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'r')
			job.inventory.poller.reader = optarg;
		else if (option == 'x')
			job.expect = optarg;
		else if (option == 'e')
			job.encoding = optarg;
		else if (option == 'l')
			job.label_column = optarg;
		else
			job.inventory.wait_ms = parse_seconds(optarg, "--wait");
	}
	expect_operands(argc, argv, 0, 0, NULL);
	expect_reader(job.inventory.poller.reader);
	if ((job.encoding || job.label_column) && !job.expect)
		misuse("--%s is for the file of --expect",
		       job.encoding ? "encoding" : "label-column");

	status = with_gateway(work, &job);
	json_decref(job.expected);
	json_decref(job.unexpected);
	return status;
}

const struct command inventory_command = {
	.name = "inventory",
	.summary = "authenticate all the tags in a reader's field",
	.usage =
	"usage: kimapctl inventory --reader READER [--expect FILE] [--encoding NAME]\n"
	"                          [--label-column NAME] [--wait SECONDS]\n"
	"\n"
	"Print a line for each tag, as scan does, and then a summary. A UHF reader reads\n"
	"the tags together, as one round. A PN532 takes them one after another.\n"
	"\n"
	READER_HELP
	"  --expect FILE      also list what is missing and what does not belong. FILE has\n"
	"                     a label a line, or the column label; - is standard input\n"
	"  --encoding NAME    of that file, if it is not detected\n"
	"  --label-column NAME  of that file, if it is not named label\n"
	"  --wait SECONDS     go on until no new tag has come for this long\n"
	"\n"
	"The exit status is 0 if a tag was authenticated and 3 if none was. With --expect\n"
	"it is 0 if just those tags were there, and 4 if not. It is 1 if the store or the\n"
	"kernel failed a read, the reader is lost, or it may have missed a tag.\n",
	.run = run,
};
