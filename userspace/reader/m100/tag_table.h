/* SPDX-License-Identifier: GPL-2.0 */
/* The tags that a reader with many in its field has seen. It does no I/O. */
#ifndef _KIMAP_READER_M100_TAG_TABLE_H
#define _KIMAP_READER_M100_TAG_TABLE_H

#include "reader/reader.h"

#define TAG_RETRY_MS 1000

enum entry_kind { ENTRY_UNASKED, ENTRY_MAILBOX, ENTRY_FOREIGN };

struct tag_entry {
	struct reader_tag tag;
	bool in_use;
	bool found;		/* reader_find() has given it out */
	unsigned int misses;	/* inventories since the last that had it */
	unsigned int heard;	/* inventories of this census that had it */
	int64_t first_ms, seen_ms;
	bool cut_short;		/* its last command got no answer */
	bool unreached;		/* and the tag did not even take it */
	unsigned int retries;
	int64_t due_ms;		/* it is no newcomer until it is heard after this */
	enum entry_kind kind;
	uint8_t room;		/* in its mailbox */
	uint16_t sequence;	/* of the last command to it */
};

struct tag_table {
	struct tag_entry *selected;	/* or NULL; it never makes way for another */
	size_t count;			/* no entry beyond these is in use */
	size_t crowd;			/* tags that may well be in the field */
	unsigned int patience;		/* doublings of the misses that end a stay */
	bool overflowed;
	struct tag_entry entries[READER_FIELD_MAX];
};

/* Notes a sighting. Returns NULL if the table is full of tags that are there. */
struct tag_entry *tag_table_see(struct tag_table *table, const uint8_t *epc, size_t len);

/* Call it before each inventory, which will have 2^@q slots. */
void tag_table_age(struct tag_table *table, unsigned int q);

/* One inventory can miss a tag, so this goes by the last few. */
bool tag_entry_is_present(const struct tag_entry *entry);

/* Has @entry given out again, after a pause that grows each time. */
void tag_entry_retry(struct tag_entry *entry);

/* Returns a tag that is present and has not been given out, or NULL. */
struct tag_entry *tag_table_newcomer(struct tag_table *table);

/* Did the last inventory hear tags, and only ones that have been given out? */
bool tag_table_rests(const struct tag_table *table);

#endif /* _KIMAP_READER_M100_TAG_TABLE_H */
