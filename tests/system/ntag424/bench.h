/* SPDX-License-Identifier: GPL-2.0 */
/* kimapsim's chip on a reader inside the test, which can meet an accident at any APDU. */
#ifndef _KIMAP_TESTS_NTAG424_BENCH_H
#define _KIMAP_TESTS_NTAG424_BENCH_H

#include "kimapsim/ntag424/chip.h"
#include "site.h"

enum accident {
	NO_ACCIDENT,
	GLITCH,		/* the message is lost, and all else goes on */
	TAG_LEAVES,	/* the chip loses its power */
	READER_DIES,	/* the chip stays as it is, as when a program is killed */
	KILL,		/* at a commit of the store, not at an APDU */
};

/* It is shared with the test's children. */
extern struct bench {
	struct ntag424 chip;
	struct ntag424_memory memory, delivered;
	char label[16];		/* one that no other chip has had */
	bool away, dead, stuck_random;

	enum accident accident;	/* NO_ACCIDENT again once it has happened */
	int countdown;		/* each APDU or commit has two moments: before and after */

	/* If not NULL, it may change an answer, and returns its length. */
	size_t (*meddle)(const u8 *command, u8 *answer, size_t len);
} *bench;

void set_up_bench(void);

/* Puts a factory-fresh chip on the reader. */
void take_new_chip(void);

/* Mends the reader, and brings the chip back if it left. */
void recover(void);
void power_cycle(void);

/* Are the chip's settings, content and keys what the suite prescribes? */
bool is_personalised(void);
bool is_as_delivered(void);

#endif /* _KIMAP_TESTS_NTAG424_BENCH_H */
