/* SPDX-License-Identifier: GPL-2.0 */
/* A tag of any suite: the core's state machine or, for ntag424, kimapsim's chip. */
#ifndef _KIMAP_TESTS_EMULATION_H
#define _KIMAP_TESTS_EMULATION_H

#include "core/tag.h"
#include "kimapsim/ntag424/chip.h"
#include "libkimap/libkimap.h"

#define EMULATION_ANSWER_MAX NTAG424_ANSWER_MAX

struct emulation {
	enum kimap_suite_id suite;

	/* What survives a loss of power */
	bool keyed;			/* a chip's factory key does not count */
	u8 key[KIMAP_KEY_MAX];		/* of a chip, a copy of its key 0 */
	struct ntag424_memory memory;

	/* The power fails if the next command writes. @torn says that it was a new key. */
	enum { TEAR_NONE, TEAR_EARLY, TEAR_LATE } tear;
	bool torn;

	union {
		struct kimap_tag core;
		struct ntag424 chip;
	};
};

/* Each program provides this. */
void emulation_random(u8 *bytes, size_t len);

/* @key is NULL for a blank tag. A chip with a key is as some site would have enrolled it. */
void emulation_make(struct emulation *tag, enum kimap_suite_id suite, const u8 *key);
void emulation_set_key(struct emulation *tag, const u8 *key);
void emulation_power_up(struct emulation *tag);

/* Returns the length of the answer, or 0 if there is none. */
size_t emulation_command(struct emulation *tag, const u8 *command, size_t len,
			 u8 answer[EMULATION_ANSWER_MAX]);

/* Of a chip: is it as enrolment must leave it, and are its keys and settings the factory's? */
bool emulation_is_enrolled(const struct emulation *tag);
bool emulation_is_released(const struct emulation *tag);

#endif /* _KIMAP_TESTS_EMULATION_H */
