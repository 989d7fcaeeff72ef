/* SPDX-License-Identifier: GPL-2.0 */
/* The storage of port.h in memory, with a power supply that can be cut. */
#ifndef _KIMAP_TESTS_STORAGE_H
#define _KIMAP_TESTS_STORAGE_H

#include <setjmp.h>

#include "port.h"

/* The fewest allowed, where every page is the neighbour of every other. */
#define PAGES	3
#define NEVER	(-1)

enum storage_kind {
	EEPROM,		/* erased byte by byte; a torn byte takes any value */
	FLASH,		/* erased all at once; torn bits are as before or as after */
	ROUGH_FLASH,	/* the same, but a torn erase leaves noise */
	STORAGE_KINDS
};

/* A torn byte, if it is not given as a value from 0 to 255. */
enum { TEAR_BEFORE = 256, TEAR_AFTER, TEAR_RANDOM, TEARS_END };

struct storage {
	enum storage_kind kind;
	u8 bytes[PAGES][KIMAP_PAGE_USED];
	int steps_left;		/* bytes to write or erase before the cut */
	int tear;
	/* The first byte torn and not yet erased, and how else it might read. */
	u8 *weak, weak_reading;
	u8 *stuck;		/* a worn byte, which keeps its value */
	unsigned int erases[PAGES];
	unsigned int steps, overwrites;
	u64 trace;		/* a hash of the calls and their addresses */
};

extern struct storage storage;
extern jmp_buf power_cut;

void storage_reset(enum storage_kind kind);

#endif /* _KIMAP_TESTS_STORAGE_H */
