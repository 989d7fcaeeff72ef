/* SPDX-License-Identifier: GPL-2.0 */
/* The module's search, run natively over random keys. */
#ifndef _KIMAP_BENCH_RIG_H
#define _KIMAP_BENCH_RIG_H

#include "lib/search_paths.h"

#define MILLION (1U << 20)

struct rig {
	enum kimap_cipher cipher;
	u32 keys;
	u32 groups;
	size_t stride;		/* from one group to the next */
	void *memory;
	struct kimap_lanes *used;
};

void rig_init(struct rig *rig, enum kimap_cipher cipher, u32 keys);
void rig_free(struct rig *rig);

/*
 * Searches for @queries of the rig's keys in one pass on @threads, and returns the
 * nanoseconds that it took. Ends the program if one is not found in its slot.
 */
double rig_search(const struct rig *rig, const struct search_path *path,
		  unsigned int queries, unsigned int threads);

double now_ns(void);
void fill_random(void *bytes, size_t len);

static inline void keep_best(double *best, double time)
{
	if (!*best || time < *best)
		*best = time;
}

#endif /* _KIMAP_BENCH_RIG_H */
