// SPDX-License-Identifier: GPL-2.0
/*
 * usage: bench URL GATEWAYS SECONDS
 *
 * Prints the reads a second that a store takes. A read is all that kimapd asks of
 * it for one tag: two new revisions, an event, and the others' changes when due.
 * With 0 gateways, it makes the store.
 */

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/clock.h"
#include "store/history.h"

#define RECORDS 100000

static struct fault fault;

static struct board {
	_Atomic int ready;
	_Atomic int64_t end_ms;
	_Atomic unsigned long reads;
} *board;

/* What the kernel's context would know. */
static uint8_t revisions[RECORDS + 1][KIMAP_REVISION_LEN];

static void must(int result)
{
	if (result < 0)
		errx(1, "%s", fault.text);
}

static void fill(const char *url)
{
	struct store_record record = { .sealed_len = 94 };
	uint8_t print[KIMAP_KEY_PRINT_LEN] = { };
	struct store *store;

	must(store_create(url, "kimap128", &fault) ?: store_open(&store, url, &fault));
	must(store_import_begin(store, &fault));
	for (record.id = 1; record.id <= RECORDS; record.id++) {
		sprintf(record.label, "%u", (unsigned int)record.id);
		memcpy(print, &record.id, sizeof(record.id));
		must(store_import_row(store, record.id, &record, print, &fault));
	}
	must(store_import_end(store, RECORDS, false, &fault));
	store_close(store);
}

static int load(const struct store_record *record, void *arg)
{
	memcpy(revisions[record->id], record->revision, sizeof(record->revision));
	return 0;
}

static void advance(struct store *store, uint64_t id)
{
	struct store_update update = {
		.record = { .id = id, .sealed_len = 94 }, .previous = revisions[id],
	};
	struct store_update *const updates[] = { &update };
	const long revision = lrand48();

	memcpy(update.record.revision, &revision, sizeof(revision));
	must(store_update(store, updates, 1, NULL, NULL, &fault));
	if (!update.stored)
		errx(1, "a write was refused");
	load(&update.record, NULL);
}

/* Each gateway has its own tags, as no tag is at two doors at once. */
static void serve(const char *url, int index, int gateways)
{
	struct store_event event = { .reader = "door", .result = "authenticated" };
	struct store_cursor cursor = { };
	struct store *store;

	srand48(getpid());
	must(store_open(&store, url, &fault));
	must(store_wait(store, 0, &fault));
	must(store_changes(store, &cursor, load, NULL, &fault));
	board->ready++;
	while (!board->end_ms)
		pause_ms(5);

	while (clock_ms() < board->end_ms) {
		const uint64_t id = 1 + lrand48() % (RECORDS / gateways) * gateways + index;

		if (!store_is_fresh(store))
			must(store_changes(store, &cursor, load, NULL, &fault));
		advance(store, id);
		advance(store, id);
		event.time_ms = wall_clock_ms();
		sprintf(event.label, "%u", (unsigned int)id);
		must(store_events_add(store, &event, 1, 0, &fault));
		board->reads++;
	}
	exit(EXIT_SUCCESS);
}

int main(int argc, char **argv)
{
	int gateways, seconds, status;

	if (argc != 4)
		errx(2, "usage: bench URL GATEWAYS SECONDS");
	gateways = atoi(argv[2]);
	seconds = atoi(argv[3]);
	if (!gateways) {
		fill(argv[1]);
		return EXIT_SUCCESS;
	}

	board = mmap(NULL, sizeof(*board), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
		     -1, 0);
	if (board == MAP_FAILED)
		err(1, "cannot share memory");
	for (int i = 0; i < gateways; i++)
		if (!fork())
			serve(argv[1], i, gateways);

	while (board->ready < gateways && !waitpid(-1, NULL, WNOHANG))
		pause_ms(5);
	board->end_ms = clock_ms() + 1000 * seconds;
	while (wait(&status) > 0)
		if (status)
			return EXIT_FAILURE;
	if (board->ready < gateways)
		return EXIT_FAILURE;

	printf("%.0f\n", (double)board->reads / seconds);
	return EXIT_SUCCESS;
}
