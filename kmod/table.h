/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A server's records. They are numbered in the order of their arrival and are
 * never removed. The server's lock is held for every call but the search.
 */
#ifndef _KIMAP_TABLE_H
#define _KIMAP_TABLE_H

#include <linux/rhashtable-types.h>
#include <linux/xarray.h>

#include "keytable.h"
#include "record.h"

/* A record without its keys. Packed tight: there may be 2^24 of them. */
struct kimap_entry {
	struct rhash_head node;
	u64 id;
	u64 period;
	u64 changed;		/* the table's clock at its last change */
	u8 revision[KIMAP_REVISION_LEN];
	u32 serial;
	u32 number:30;		/* also its slot among the keys */
	u32 revoked:1;
	u32 released:1;
	u32 pending_slot:31;
	u32 has_pending:1;
};

struct kimap_table {
	GENRADIX(struct kimap_entry) entries;
	struct rhashtable by_id;
	struct kimap_keytable keys;
	/* Few records have a pending key, so those are packed apart. */
	struct kimap_keytable pending_keys;
	struct xarray pending_owners;	/* slot -> struct kimap_entry */
	bool has_chips;			/* then each key has its UID beside it */
	struct kimap_keytable sides;	/* never searched */
	u64 clock;			/* counts changes */
	u32 count, limit, revoked, pending;
};

int kimap_table_init(struct kimap_table *table, const struct kimap_suite *suite);
void kimap_table_destroy(struct kimap_table *table);

/* These return NULL if there is no such entry. Entries never move. */
struct kimap_entry *kimap_table_find(struct kimap_table *table, u64 id);
struct kimap_entry *kimap_table_at(struct kimap_table *table, u32 number);

/* Fills in all of @record but its keys. */
void kimap_entry_describe(const struct kimap_entry *entry,
			  struct kimap_record *record);
void kimap_table_read(struct kimap_table *table,
		      const struct kimap_entry *entry,
		      struct kimap_record *record);

/* Only such a record of a chip gives up its side key. */
static inline bool kimap_record_is_open(const struct kimap_record *record)
{
	return record->released || record->period == 1;
}

/* The open record of @uid that arrived last before the record number @before. */
struct kimap_entry *kimap_table_find_open(struct kimap_table *table, const u8 *uid, u32 before);

/* Replaces @entry, or adds one if it is NULL. A failure changes nothing. */
int kimap_table_write(struct kimap_table *table, struct kimap_entry *entry,
		      const struct kimap_record *record);

/* Makes every exchange that has begun so far stale for @entry. */
static inline void kimap_table_touch(struct kimap_table *table,
				     struct kimap_entry *entry)
{
	entry->changed = ++table->clock;
}

/* Tries every key and every pending key. Needs no lock. */
int kimap_table_search(struct kimap_table *table, struct kimap_query *queries,
		       unsigned int count);

/* Gives the one key that @match found, or zeros, and takes as long either way. */
void kimap_table_matched_key(struct kimap_table *table, const struct kimap_match *match,
			     u8 key[KIMAP_KEY_MAX]);

/* Whose key is now in the @slot that a search found, and is it a pending one? */
struct kimap_entry *kimap_table_owner(struct kimap_table *table, u32 slot,
				      bool *pending);

#endif /* _KIMAP_TABLE_H */
