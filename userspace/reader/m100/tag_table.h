/* SPDX-License-Identifier: GPL-2.0 */
/* The tags that a reader with many in its field has seen. It does no I/O. */
#ifndef _KIMAP_READER_ROSTER_H
#define _KIMAP_READER_ROSTER_H

#include "reader/reader.h"

enum roster_kind { ROSTER_UNASKED, ROSTER_MAILBOX, ROSTER_FOREIGN };

struct roster_entry {
	struct reader_tag tag;
	bool in_use;
	bool found;		/* reader_find() has given it out */
	unsigned int misses;	/* inventories since the last that had it */
	int64_t seen_ms;
	bool cut_short;		/* its last command got no answer */
	unsigned int retries;
	int64_t due_ms;		/* it is no newcomer before this */
	enum roster_kind kind;
	uint8_t room;		/* in its mailbox */
	uint16_t sequence;	/* of the last command to it */
};

struct roster {
	struct roster_entry *selected;	/* or NULL; it never makes way for another */
	size_t count;			/* no entry beyond these is in use */
	unsigned long arrivals;
	struct roster_entry entries[READER_FIELD_MAX];
};

/* Notes a sighting. Returns NULL if the roster is full of tags that are there. */
struct roster_entry *roster_see(struct roster *roster, const uint8_t *epc, size_t len);

/* Call it before each inventory. */
void roster_age(struct roster *roster);

/* One inventory can miss a tag, so this goes by the last few. */
bool roster_is_present(const struct roster_entry *entry);

/* Has @entry given out again, after a pause that grows each time. */
void roster_retry(struct roster_entry *entry);

/* Returns a tag that is present and has not been given out, or NULL. */
struct roster_entry *roster_newcomer(struct roster *roster);

#endif /* _KIMAP_READER_ROSTER_H */
