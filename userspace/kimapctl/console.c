// SPDX-License-Identifier: GPL-2.0

#include <inttypes.h>
#include <unistd.h>

#include "common/clock.h"
#include "console.h"
#include "reader/reader.h"

#define PROGRESS_MS 250

static int64_t progress_due;
static bool progress_shown;

static void clear_progress(void)
{
	if (progress_shown) {
		fputs("\r\033[K", stderr);
		fflush(stderr);
	}
	progress_shown = false;
}

/* Work that is over quickly shows nothing. */
static void progress(const char *doing, uint64_t count)
{
	if (!count) {
		clear_progress();
		progress_due = 0;
		return;
	}
	if (progress_due && clock_ms() < progress_due)
		return;

	if (progress_due) {
		fprintf(stderr, "\r%s: %" PRIu64 " records\033[K", doing, count);
		fflush(stderr);
		progress_shown = true;
	}
	progress_due = clock_ms() + PROGRESS_MS;
}

void print_notice(const char *text)
{
	clear_progress();
	complain("%s", text);
}

int with_gateway(int (*work)(struct gateway *gateway, void *arg), void *arg)
{
	const struct gateway_hooks hooks = {
		.notice = print_notice,
		.progress = isatty(STDERR_FILENO) ? progress : NULL,
	};
	struct gateway gateway;
	struct fault fault;
	int status;

	status = gateway_open(&gateway, globals.state, &hooks, &fault) ?: work(&gateway, arg);
	gateway_close(&gateway);
	clear_progress();
	return status < 0 ? complain("%s", fault.text) : status;
}

void print_tag(const char *done, const char *label, uint64_t period)
{
	if (globals.json) {
		print_row(json_pack("{s:s,s:o,s:o}", "result", done, "label", json_text(label),
				    "period", json_u64(period)));
		return;
	}
	printf("%s ", done);
	put_escaped(stdout, label);
	printf(" (period %" PRIu64 ")\n", period);
	flush_output();
}

void print_visit(const struct visit *visit)
{
	const char *result = visit_result_name(visit->result);
	json_t *line;

	if (globals.json) {
		line = json_pack("{s:s}", "result", result);
		if (visit->identified) {
			json_object_set_new(line, "label", json_text(visit->label));
			json_object_set_new(line, "period", json_u64(visit->period));
		}
		if (*visit->reason.text)
			json_object_set_new(line, "reason", json_text(visit->reason.text));
		print_row(line);
	} else if (visit->identified) {
		print_tag(result, visit->label, visit->period);
	} else {
		puts(result);
		flush_output();
	}

	if (*visit->reason.text)
		complain("%s", visit->reason.text);
}

char *expect_label(int argc, char **argv)
{
	struct fault fault;

	expect_operands(argc, argv, 1, 1, "LABEL");
	if (label_check(argv[optind], &fault))
		misuse("%s", fault.text);
	return argv[optind];
}

void expect_reader(const char *reader)
{
	struct fault fault;

	if (!reader)
		misuse("--reader is missing");
	if (reader_check(reader, &fault))
		misuse("%s", fault.text);
}
