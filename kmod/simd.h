/* SPDX-License-Identifier: GPL-2.0 */
/* Which of the core's searches this processor runs. */
#ifndef _KIMAP_SIMD_H
#define _KIMAP_SIMD_H

#include "core/search.h"

int kimap_simd_choose(void);
const char *kimap_simd_name(enum kimap_cipher cipher);

/*
 * Preemption may be off for the length of one call: that is one group under one
 * query, a few microseconds on x86-64. See kimap_search_fn.
 */
void kimap_simd_search(enum kimap_cipher cipher, const void *group, const void *ahead,
		       const struct kimap_query *query, struct kimap_lanes *hits,
		       struct kimap_scratch *scratch);

#endif /* _KIMAP_SIMD_H */
