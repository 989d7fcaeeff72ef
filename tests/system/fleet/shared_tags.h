/* SPDX-License-Identifier: GPL-2.0 */
/*
 * reader/reader.h, with tags that several processes share. A tag takes one message
 * at a time from whoever comes, and outlives a process that dies in the middle.
 */
#ifndef _KIMAP_TESTS_SHARED_TAGS_H
#define _KIMAP_TESTS_SHARED_TAGS_H

#include "auth/air.h"

#define SHARED_TAGS 256

/* Tag N has the first key N + 1. Call this before any fork. */
void shared_tags_create(void);
void shared_tags_present(struct air_link *link, const struct kimap_suite_info *suite,
			 unsigned int tag);

/* How often a tag has heard two gateways within one exchange. */
unsigned long shared_tags_races(void);

/* Zeroed memory that children share. */
void *shared_memory(size_t size);

#endif /* _KIMAP_TESTS_SHARED_TAGS_H */
