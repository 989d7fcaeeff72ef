// SPDX-License-Identifier: GPL-2.0

#include <linux/random.h>
#include <linux/rhashtable.h>

#include "compat.h"
#include "search.h"
#include "table.h"

/* In a search's result, the pending keys' slots follow all the others. */
#define FIRST_PENDING_SLOT KIMAP_RECORDS_MAX

static const struct rhashtable_params by_id_params = {
	.head_offset = offsetof(struct kimap_entry, node),
	.key_offset = offsetof(struct kimap_entry, id),
	.key_len = sizeof_field(struct kimap_entry, id),
};

int kimap_table_init(struct kimap_table *table, const struct kimap_suite *suite)
{
	const enum kimap_cipher cipher = kimap_has_chips(suite) ? KIMAP_AES : KIMAP_PRESENT;

	*table = (struct kimap_table){
		.limit = suite->broadcast ? KIMAP_PAPER_RECORDS_MAX : KIMAP_RECORDS_MAX,
		.has_chips = kimap_has_chips(suite),
	};
	genradix_init(&table->entries);
	kimap_keytable_init(&table->keys, cipher);
	kimap_keytable_init(&table->pending_keys, cipher);
	kimap_keytable_init(&table->sides, KIMAP_PRESENT);
	xa_init_flags(&table->pending_owners, XA_FLAGS_ALLOC | XA_FLAGS_ACCOUNT);
	return rhashtable_init(&table->by_id, &by_id_params);
}

void kimap_table_destroy(struct kimap_table *table)
{
	rhashtable_destroy(&table->by_id);
	xa_destroy(&table->pending_owners);
	kimap_keytable_destroy(&table->sides);
	kimap_keytable_destroy(&table->pending_keys);
	kimap_keytable_destroy(&table->keys);
	genradix_free(&table->entries);
}

struct kimap_entry *kimap_table_find(struct kimap_table *table, u64 id)
{
	return rhashtable_lookup_fast(&table->by_id, &id, by_id_params);
}

struct kimap_entry *kimap_table_at(struct kimap_table *table, u32 number)
{
	if (number >= table->count)
		return NULL;
	return genradix_ptr(&table->entries, number);
}

void kimap_entry_describe(const struct kimap_entry *entry,
			  struct kimap_record *record)
{
	*record = (struct kimap_record){
		.id = entry->id,
		.period = entry->period,
		.serial = entry->serial,
		.revoked = entry->revoked,
		.released = entry->released,
		.has_pending = entry->has_pending,
	};
	memcpy(record->revision, entry->revision, KIMAP_REVISION_LEN);
}

void kimap_table_read(struct kimap_table *table,
		      const struct kimap_entry *entry,
		      struct kimap_record *record)
{
	kimap_entry_describe(entry, record);
	kimap_keytable_get(&table->keys, entry->number, record->key);
	if (entry->has_pending)
		kimap_keytable_get(&table->pending_keys, entry->pending_slot,
				   record->pending);
	if (table->has_chips) {
		kimap_keytable_get_uid(&table->keys, entry->number, record->chip.uid);
		kimap_keytable_get(&table->sides, entry->number, record->chip.side);
	}
}

/* Only enrolment and release ask, so an index is not worth its memory. */
struct kimap_entry *kimap_table_find_open(struct kimap_table *table, const u8 *uid, u32 before)
{
	struct kimap_entry *entry = NULL;
	struct kimap_record record;

	while (!entry && before--) {
		cond_resched();
		kimap_entry_describe(kimap_table_at(table, before), &record);

		/* Few records are open, and a UID is slow to take out of its slices. */
		if (!kimap_record_is_open(&record))
			continue;
		kimap_keytable_get_uid(&table->keys, before, record.chip.uid);
		if (!crypto_memneq(record.chip.uid, uid, KIMAP_UID_LEN))
			entry = kimap_table_at(table, before);
	}
	memzero_explicit(&record, sizeof(record));
	return entry;
}

static int take_pending_slot(struct kimap_table *table,
			     struct kimap_entry *entry)
{
	u32 slot;
	int err;

	err = xa_alloc(&table->pending_owners, &slot, entry, xa_limit_31b,
		       GFP_KERNEL);
	if (err)
		return err;

	err = kimap_keytable_reserve(&table->pending_keys, slot);
	if (err) {
		xa_erase(&table->pending_owners, slot);
		return err;
	}

	entry->pending_slot = slot;
	entry->has_pending = true;
	table->pending++;
	return 0;
}

static void drop_pending_slot(struct kimap_table *table,
			      struct kimap_entry *entry)
{
	kimap_keytable_clear(&table->pending_keys, entry->pending_slot);
	xa_erase(&table->pending_owners, entry->pending_slot);
	entry->has_pending = false;
	table->pending--;
}

static struct kimap_entry *add_entry(struct kimap_table *table,
				     const struct kimap_record *record)
{
	struct kimap_entry *entry;
	int err;

	if (table->count >= table->limit)
		return ERR_PTR(-ENOSPC);

	entry = genradix_ptr_alloc(&table->entries, table->count,
				   GFP_KERNEL_ACCOUNT);
	if (!entry || kimap_keytable_reserve(&table->keys, table->count) ||
	    (table->has_chips && kimap_keytable_reserve(&table->sides, table->count)))
		return ERR_PTR(-ENOMEM);
	*entry = (struct kimap_entry){ .id = record->id, .number = table->count };

	if (record->has_pending) {
		err = take_pending_slot(table, entry);
		if (err)
			return ERR_PTR(err);
	}

	/* However it fails, the cause is that it could not grow in time. */
	if (rhashtable_insert_fast(&table->by_id, &entry->node, by_id_params)) {
		if (entry->has_pending)
			drop_pending_slot(table, entry);
		return ERR_PTR(-ENOMEM);
	}

	table->count++;
	return entry;
}

int kimap_table_write(struct kimap_table *table, struct kimap_entry *entry,
		      const struct kimap_record *record)
{
	int err = 0;

	if (!entry) {
		entry = add_entry(table, record);
		err = PTR_ERR_OR_ZERO(entry);
	} else if (record->has_pending && !entry->has_pending) {
		err = take_pending_slot(table, entry);
	}
	if (err)
		return err;

	if (table->has_chips)
		kimap_keytable_set(&table->sides, entry->number, record->chip.side, NULL);
	kimap_keytable_set(&table->keys, entry->number, record->key, record->chip.uid);
	if (record->has_pending)
		kimap_keytable_set(&table->pending_keys, entry->pending_slot,
				   record->pending, record->chip.uid);
	else if (entry->has_pending)
		drop_pending_slot(table, entry);

	table->revoked += record->revoked - entry->revoked;
	entry->revoked = record->revoked;
	entry->released = record->released;
	entry->period = record->period;
	entry->serial = record->serial;
	memcpy(entry->revision, record->revision, KIMAP_REVISION_LEN);
	kimap_table_touch(table, entry);
	return 0;
}

int kimap_table_search(struct kimap_table *table, struct kimap_query *queries,
		       unsigned int count)
{
	return kimap_search(&table->keys, 0, queries, count) ?:
	       kimap_search(&table->pending_keys, FIRST_PENDING_SLOT, queries, count);
}

/* Without a match here it reads a random slot, which is as likely to be cached. */
static void take_if_matched(struct kimap_keytable *keys, u32 first_slot,
			    const struct kimap_match *match, u8 key[KIMAP_KEY_MAX])
{
	const u32 slots = keys->groups * KIMAP_GROUP_LANES, slot = match->slot - first_slot;
	u32 decoy, here = -((match->count == 1) & (slot < slots));
	u8 found[KIMAP_KEY_MAX];

	if (!slots)
		return;

	OPTIMIZER_HIDE_VAR(here);
	decoy = reciprocal_scale(get_random_u32(), slots);
	kimap_keytable_get(keys, (slot & here) | (decoy & ~here), found);
	kimap_copy_if(here, key, found, sizeof(found));
	memzero_explicit(found, sizeof(found));
}

void kimap_table_matched_key(struct kimap_table *table, const struct kimap_match *match,
			     u8 key[KIMAP_KEY_MAX])
{
	memset(key, 0, KIMAP_KEY_MAX);
	take_if_matched(&table->keys, 0, match, key);
	take_if_matched(&table->pending_keys, FIRST_PENDING_SLOT, match, key);
}

struct kimap_entry *kimap_table_owner(struct kimap_table *table, u32 slot,
				      bool *pending)
{
	*pending = slot >= FIRST_PENDING_SLOT;
	if (*pending)
		return xa_load(&table->pending_owners, slot - FIRST_PENDING_SLOT);
	return kimap_table_at(table, slot);
}
