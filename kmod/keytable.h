/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Keys in numbered slots, kept only in sliced form.
 *
 * The owner serialises every call but the search, which takes no lock. Keys
 * never move and groups are never freed, so a search that meets a write can
 * misjudge only the slot being written. The owner checks each match again.
 */
#ifndef _KIMAP_KEYTABLE_H
#define _KIMAP_KEYTABLE_H

#include <linux/generic-radix-tree.h>

#include "core/search.h"

struct kimap_shelf {
	struct kimap_group *group;
	struct kimap_lanes used;
};

struct kimap_keytable {
	GENRADIX(struct kimap_shelf) shelves;
	u32 groups;		/* only grows */
};

struct kimap_query {
	u64 xt;
	u64 locator;
	struct kimap_match match;
};

void kimap_keytable_init(struct kimap_keytable *table);
void kimap_keytable_destroy(struct kimap_keytable *table);

/* Makes room for the slots up to @slot, so that setting them cannot fail. */
int kimap_keytable_reserve(struct kimap_keytable *table, u32 slot);
void kimap_keytable_set(struct kimap_keytable *table, u32 slot,
			const u8 key[16]);
void kimap_keytable_get(struct kimap_keytable *table, u32 slot, u8 key[16]);
void kimap_keytable_clear(struct kimap_keytable *table, u32 slot);

/* Adds to each query's match, numbering the slots from @first_slot. */
int kimap_keytable_search(struct kimap_keytable *table, u32 first_slot,
			  struct kimap_query *queries, unsigned int count);

#endif /* _KIMAP_KEYTABLE_H */
