// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/clock.h"
#include "log.h"
#include "metrics.h"
#include "outlet.h"

/* Even with nothing new, so that the file's age tells of a dead daemon. */
#define REFRESH_MS 60000

struct page {
	FILE *stream;
	const char *metric;
};

static void begin(struct page *page, const char *metric, const char *help)
{
	page->metric = metric;
	fprintf(page->stream, "# HELP %s %s\n# TYPE %s %s\n", metric, help, metric,
		strstr(metric, "_total") ? "counter" : "gauge");
}

static void single(struct page *page, const char *metric, const char *help,
		   uint64_t value)
{
	begin(page, metric, help);
	fprintf(page->stream, "%s %" PRIu64 "\n", metric, value);
}

/* @result may be NULL. */
static void sample(struct page *page, const char *label, const char *name,
		   const char *result, uint64_t value)
{
	fprintf(page->stream, "%s{%s=\"", page->metric, label);
	for (; *name; name++)
		fprintf(page->stream, "%s%c", strchr("\\\"", *name) ? "\\" : "", *name);
	if (result)
		fprintf(page->stream, "\",result=\"%s", result);
	fprintf(page->stream, "\"} %" PRIu64 "\n", value);
}

static void put_readers(struct page *page, const struct daemon *daemon)
{
	const struct config_reader *readers = daemon->config.readers;
	const struct reader_status *status = daemon->status->readers;
	const size_t count = daemon->config.reader_count;

	begin(page, "kimap_reader_up", "Whether the reader is open and answers.");
	for (size_t i = 0; i < count; i++)
		sample(page, "reader", readers[i].name.text, NULL, status[i].up);

	begin(page, "kimap_reads_total", "Tags that came to the reader.");
	for (size_t i = 0; i < count; i++)
		for (int result = 0; result < RESULTS; result++)
			sample(page, "reader", readers[i].name.text, visit_result_name(result),
			       status[i].reads[result]);

	begin(page, "kimap_events_unstored_total", "Reads whose event could not be stored.");
	for (size_t i = 0; i < count; i++)
		sample(page, "reader", readers[i].name.text, NULL, status[i].unstored);
}

static void of_outlets(struct page *page, const struct daemon *daemon, const char *metric,
		       const char *help, uint64_t lines, uint64_t mqtt)
{
	const uint64_t values[STORE_OUTLETS] = {
		[STORE_OUTLET_LINES] = lines, [STORE_OUTLET_MQTT] = mqtt,
	};

	begin(page, metric, help);
	for (int i = 0; i < STORE_OUTLETS; i++)
		if (daemon->outlets & 1 << i)
			sample(page, "outlet", outlet_name(i), NULL, values[i]);
}

static void put_all(struct page *page, const struct daemon *daemon, bool up)
{
	const struct status *status = daemon->status;
	const struct outlet_status *lines = &status->outlets[STORE_OUTLET_LINES];
	const struct outlet_status *mqtt = &status->outlets[STORE_OUTLET_MQTT];

	single(page, "kimap_up", "Whether kimapd is running.", up);
	single(page, "kimap_restarts_total", "Processes of kimapd that crashed or hung.",
	       status->restarts);
	single(page, "kimap_store_up", "Whether the store and the module can be used.",
	       status->store_up);
	if (status->has_mirror)
		single(page, "kimap_mirror_up", "Whether the mirror is well.", status->mirror_up);
	put_readers(page, daemon);

	of_outlets(page, daemon, "kimap_outlet_up",
		   "Whether the file is open or the broker connected, with no failure since.",
		   lines->up, mqtt->up);
	of_outlets(page, daemon, "kimap_backlog_events", "Events that wait in the store.",
		   lines->waiting, mqtt->waiting);
	of_outlets(page, daemon, "kimap_events_delivered_total", "Events that have arrived.",
		   lines->delivered, mqtt->delivered);
	of_outlets(page, daemon, "kimap_events_dropped_total",
		   "Events that a full backlog pushed out.", lines->dropped, mqtt->dropped);
}

/* The exporter passes over the draft, whose name does not end in .prom. */
static int replace(const char *path, const char *text, struct fault *fault)
{
	char draft[CONFIG_LINE_MAX + 16];
	const ssize_t len = strlen(text);
	int file, err = 0;

	snprintf(draft, sizeof(draft), "%s.XXXXXX", path);
	file = mkostemp(draft, O_CLOEXEC);
	if (file < 0)
		return fail_errno(fault, "cannot make a file in the folder of the metrics %s",
				  path);

	errno = ENOSPC;
	if (write(file, text, len) != len || fchmod(file, 0644) || rename(draft, path)) {
		err = fail_errno(fault, "cannot write the metrics %s", path);
		unlink(draft);
	}
	close(file);
	return err;
}

void metrics_update(const struct daemon *daemon, bool up)
{
	const char *path = daemon->config.metrics_file.text;
	static struct trouble trouble;
	static char *written;
	static int64_t due;
	struct page page = { };
	struct fault fault;
	char *text = NULL;
	size_t len;
	int err;

	page.stream = path ? open_memstream(&text, &len) : NULL;
	if (!page.stream)
		return;
	put_all(&page, daemon, up);
	if (fclose(page.stream) || (clock_ms() < due && !strcmp(text, written))) {
		free(text);
		return;
	}

	err = replace(path, text, &fault);
	log_trouble(&trouble, err, &fault, "the metrics are written again");
	due = err ? 0 : clock_ms() + REFRESH_MS;
	free(written);
	written = text;
}
