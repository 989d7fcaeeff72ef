// SPDX-License-Identifier: GPL-2.0

#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "rig.h"
#include "store/store.h"
#include "writes.h"

#define RECORDS	100000
#define WRITES	500

static struct fault fault;

static void must(int result)
{
	if (result)
		errx(1, "%s", fault.text);
}

static void fill(struct store *store)
{
	struct store_record record = { .sealed_len = 94 };
	uint8_t print[KIMAP_KEY_PRINT_LEN];

	must(store_import_begin(store, &fault));
	for (record.id = 1; record.id <= RECORDS; record.id++) {
		sprintf(record.label, "%u", (unsigned int)record.id);
		fill_random(print, sizeof(print));
		must(store_import_row(store, record.id, &record, print, &fault));
	}
	must(store_import_end(store, RECORDS, false, &fault));
}

static double time_swap(struct store *store)
{
	struct store_record before, after;
	const double start = now_ns();

	must(store_begin(store, &fault));
	must(store_get(store, 1 + lrand48() % RECORDS, &before, &fault));
	after = before;
	fill_random(after.revision, sizeof(after.revision));
	must(store_end(store, store_swap(store, &after, before.revision, &fault), &fault));
	return now_ns() - start;
}

static double time_append(int fd)
{
	static const char page[4096];
	const double start = now_ns();

	if (write(fd, page, sizeof(page)) != sizeof(page) || fdatasync(fd))
		err(1, "cannot write");
	return now_ns() - start;
}

void report_writes(void)
{
	char folder[] = "writes.XXXXXX", path[64];
	double swaps = 0, appends = 0;
	struct store *store;
	int fd;

	if (!mkdtemp(folder))
		err(1, "cannot make a folder here");
	sprintf(path, "%s/store.db", folder);
	must(store_create(path, "kimap128", &fault) ?: store_open(&store, path, &fault));
	fill(store);

	fd = open(folder, O_TMPFILE | O_WRONLY, 0600);
	for (int i = 0; i < WRITES; i++) {
		swaps += time_swap(store);
		appends += time_append(fd);
	}

	printf("\n%-24s %10s %10s\n", "a durable write", "us, mean", "ratio");
	printf("%-24s %10.0f %10.2f\n", "4 KiB and fdatasync", appends / WRITES / 1e3, 1.0);
	printf("%-24s %10.0f %10.2f\n", "the store's swap", swaps / WRITES / 1e3, swaps / appends);

	close(fd);
	store_close(store);
	unlink(path);
	rmdir(folder);
}
