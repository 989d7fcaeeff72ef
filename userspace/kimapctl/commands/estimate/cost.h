/* SPDX-License-Identifier: GPL-2.0 */
/* What one good read costs, in three ways of counting. docs/timing.md explains them. */
#ifndef _KIMAPCTL_ESTIMATE_COST_H
#define _KIMAPCTL_ESTIMATE_COST_H

#include "libkimap/libkimap.h"

struct cost {
	uint64_t cipher_calls;
	uint64_t random_words;	/* of 64 bits */
	uint64_t to_tag_bits, from_tag_bits, serial_bits;
};

/* As section 4.3 of the paper has it. */
struct cost cost_in_paper(void);

/* The four messages and nothing else. */
struct cost cost_bare(const struct kimap_suite_info *suite, uint64_t enrolled);

/* The same in APDUs, after a SELECT, through a PN532 on an 8N1 line. */
struct cost cost_framed(const struct kimap_suite_info *suite, uint64_t enrolled);

#endif /* _KIMAPCTL_ESTIMATE_COST_H */
