/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Keys in numbered slots, kept only in the form that their cipher's search wants.
 *
 * The owner serialises every call but the search, which takes no lock. Keys
 * never move and groups are never freed. A search that met a write to its group
 * must do that group again: a match on a half-written key would give away some
 * bits of the old key or the new.
 */
#ifndef _KIMAP_KEYTABLE_H
#define _KIMAP_KEYTABLE_H

#include <linux/atomic.h>
#include <linux/generic-radix-tree.h>
#include <linux/seqlock.h>

#include "core/search.h"

struct kimap_keygroup {
	void *keys;		/* a struct kimap_group or kimap_aes_group */
	struct kimap_lanes used;
	seqcount_t writes;	/* to the two above */
};

struct kimap_keytable {
	GENRADIX(struct kimap_keygroup) keygroups;
	u32 groups;		/* only grows */
	enum kimap_cipher cipher;
};

void kimap_keytable_init(struct kimap_keytable *table, enum kimap_cipher cipher);
void kimap_keytable_destroy(struct kimap_keytable *table);

/* Makes room for the slots up to @slot, so that setting them cannot fail. */
int kimap_keytable_reserve(struct kimap_keytable *table, u32 slot);

/* Only an AES table holds UIDs. For any other, @uid may be NULL, and reads as zeros. */
void kimap_keytable_set(struct kimap_keytable *table, u32 slot,
			const u8 key[16], const u8 *uid);
void kimap_keytable_get(struct kimap_keytable *table, u32 slot, u8 key[16]);
void kimap_keytable_get_uid(struct kimap_keytable *table, u32 slot, u8 uid[7]);
void kimap_keytable_clear(struct kimap_keytable *table, u32 slot);

/* For the search: the groups below this number may be read. */
static inline u32 kimap_keytable_groups(const struct kimap_keytable *table)
{
	/* Pairs with the release in kimap_keytable_reserve(). */
	return smp_load_acquire(&table->groups);
}

static inline struct kimap_keygroup *kimap_keytable_group(struct kimap_keytable *table,
							  u32 number)
{
	return genradix_ptr(&table->keygroups, number);
}

#endif /* _KIMAP_KEYTABLE_H */
