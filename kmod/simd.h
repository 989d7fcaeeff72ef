/* SPDX-License-Identifier: GPL-2.0 */
/* Which of the core's searches this processor runs. */
#ifndef _KIMAP_SIMD_H
#define _KIMAP_SIMD_H

#include "core/search.h"

int kimap_simd_choose(void);
const char *kimap_simd_name(void);

/*
 * Preemption may be off for the length of one call: that is one group under one
 * query, a few microseconds on x86-64.
 */
kimap_search_fn kimap_simd_search;

#endif /* _KIMAP_SIMD_H */
