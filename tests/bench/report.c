// SPDX-License-Identifier: GPL-2.0
/*
 * The native benchmarks. What is compared is timed in turns, and the best time of
 * each is kept, so that a busy moment does not favour one side. It leaves
 * sizes.dat, for the plot, in the current folder.
 */

#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "baselines.h"
#include "common/macros.h"
#include "rig.h"
#include "writes.h"

#define ROUNDS 25

static struct search_path paths[PATHS_MAX];
static size_t path_count;

static double time_rival(const struct baseline *baseline, const struct plain_key *keys)
{
	const u32 slot = lrand48() % MILLION;
	u8 block[16], want[16];
	double start;

	fill_random(block, sizeof(block));
	baseline->encrypt(keys[slot].bytes, block, want);
	start = now_ns();
	if (baseline->find(keys, MILLION, block, want) != slot)
		errx(1, "%s did not find its key", baseline->name);
	return now_ns() - start;
}

static void report_methods(const struct rig *rig)
{
	struct plain_key *keys = aligned_alloc(64, 16 * MILLION);
	double ours[PATHS_MAX] = { }, theirs[BASELINES_MAX] = { };
	struct baseline baselines[BASELINES_MAX];
	const size_t baseline_count = usable_baselines(baselines);

	if (!keys)
		errx(1, "out of memory");
	fill_random(keys, 16 * MILLION);

	for (int round = 0; round < ROUNDS; round++) {
		for (size_t i = 0; i < path_count; i++)
			keep_best(&ours[i], rig_search(rig, &paths[i], 1, 1));
		for (size_t i = 0; i < baseline_count; i++)
			keep_best(&theirs[i], time_rival(&baselines[i], keys));
	}

	printf("%-24s %10s %10s\n", "2^20 keys, one core", "ns a key", "ratio");
	for (size_t i = 0; i < path_count; i++)
		printf("%-24s %10.2f %10.2f\n", paths[i].name, ours[i] / MILLION,
		       ours[i] / ours[0]);
	for (size_t i = 0; i < baseline_count; i++)
		printf("%-24s %10.2f %10.2f\n", baselines[i].name, theirs[i] / MILLION,
		       theirs[i] / ours[0]);
	free(keys);
}

static int by_value(const void *a, const void *b)
{
	const double *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

/*
 * The median of many pairs. Best times would set one core at its quietest against
 * two, which a shared host leaves quiet together far less often.
 */
static double two_core_gain(const struct rig *rig)
{
	double gains[101];

	for (size_t i = 0; i < ARRAY_SIZE(gains); i++)
		gains[i] = rig_search(rig, &paths[0], 1, 1) / rig_search(rig, &paths[0], 1, 2);
	qsort(gains, ARRAY_SIZE(gains), sizeof(*gains), by_value);
	return gains[ARRAY_SIZE(gains) / 2];
}

static void report_sizes(void)
{
	static const u32 sizes[] = { 1000, 10000, 100000, 1000000, 10000000 };
	double one[ARRAY_SIZE(sizes)][PATHS_MAX] = { };
	FILE *data = fopen("sizes.dat", "w");
	struct rig rigs[ARRAY_SIZE(sizes)];

	if (!data)
		err(1, "sizes.dat");
	for (size_t s = 0; s < ARRAY_SIZE(sizes); s++)
		rig_init(&rigs[s], KIMAP_PRESENT, sizes[s]);

	for (int round = 0; round < ROUNDS; round++)
		for (size_t s = 0; s < ARRAY_SIZE(sizes); s++)
			for (size_t i = 0; i < path_count; i++)
				keep_best(&one[s][i], rig_search(&rigs[s], &paths[i], 1, 1));

	printf("\n%-24s %10s %10s %10s\n", paths[0].name, "ms", "to a tenth", "two cores");
	fputs("keys", data);
	for (size_t i = 0; i < path_count; i++)
		fprintf(data, " %s", paths[i].name);

	for (size_t s = 0; s < ARRAY_SIZE(sizes); s++) {
		printf("%-8u keys %21.3f %10.1f %10.2f\n", sizes[s], one[s][0] / 1e6,
		       s ? one[s][0] / one[s - 1][0] : 0, two_core_gain(&rigs[s]));
		fprintf(data, "\n%u", sizes[s]);
		for (size_t i = 0; i < path_count; i++)
			fprintf(data, " %.4f", one[s][i] / 1e6);
		rig_free(&rigs[s]);
	}
	fputc('\n', data);
	fclose(data);
}

static void report_batches(const struct rig *rig)
{
	static const unsigned int batches[] = { 1, 16, 256 };
	double best[ARRAY_SIZE(batches)] = { };

	for (int round = 0; round < ROUNDS; round++)
		for (size_t b = 0; b < ARRAY_SIZE(batches); b++)
			if (batches[b] < 100 || round % 5 == 0)
				keep_best(&best[b], rig_search(rig, &paths[0], batches[b], 1) /
						    batches[b]);

	printf("\n%-24s %10s %10s\n", "2^20 keys, a batch of", "ms a HELLO", "ratio");
	for (size_t b = 0; b < ARRAY_SIZE(batches); b++)
		printf("%-24u %10.2f %10.2f\n", batches[b], best[b] / 1e6, best[b] / best[0]);
}

int main(void)
{
	struct rig rig;

	path_count = usable_paths(KIMAP_PRESENT, paths);
	rig_init(&rig, KIMAP_PRESENT, MILLION);
	report_methods(&rig);
	report_sizes();
	report_batches(&rig);
	report_writes();
	rig_free(&rig);
	return 0;
}
