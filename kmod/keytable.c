// SPDX-License-Identifier: GPL-2.0

#include <linux/sched.h>
#include <linux/slab.h>

#include "keytable.h"

static struct kimap_shelf *shelf_of(struct kimap_keytable *table, u32 slot)
{
	return kimap_keytable_shelf(table, slot / KIMAP_GROUP_LANES);
}

void kimap_keytable_init(struct kimap_keytable *table)
{
	genradix_init(&table->shelves);
	table->groups = 0;
}

void kimap_keytable_destroy(struct kimap_keytable *table)
{
	u32 i;

	for (i = 0; i < table->groups; i++) {
		kfree_sensitive(kimap_keytable_shelf(table, i)->group);
		cond_resched();
	}
	genradix_free(&table->shelves);
}

int kimap_keytable_reserve(struct kimap_keytable *table, u32 slot)
{
	while (table->groups <= slot / KIMAP_GROUP_LANES) {
		struct kimap_shelf *shelf;

		shelf = genradix_ptr_alloc(&table->shelves, table->groups,
					   GFP_KERNEL_ACCOUNT);
		if (!shelf)
			return -ENOMEM;
		shelf->group = kzalloc(sizeof(*shelf->group), GFP_KERNEL_ACCOUNT);
		if (!shelf->group)
			return -ENOMEM;
		seqcount_init(&shelf->writes);

		/* Publishes the group to kimap_keytable_groups(). */
		smp_store_release(&table->groups, table->groups + 1);
	}
	return 0;
}

static void write_slot(struct kimap_keytable *table, u32 slot, const u8 key[16],
		       bool used)
{
	struct kimap_shelf *shelf = shelf_of(table, slot);
	const unsigned int lane = slot % KIMAP_GROUP_LANES;
	u64 *word = &shelf->used.word[lane / 64];

	preempt_disable();
	write_seqcount_begin(&shelf->writes);
	kimap_group_set(shelf->group, lane, key);
	*word = (*word & ~BIT_ULL(lane % 64)) | (u64)used << lane % 64;
	write_seqcount_end(&shelf->writes);
	preempt_enable();
}

void kimap_keytable_set(struct kimap_keytable *table, u32 slot,
			const u8 key[16])
{
	write_slot(table, slot, key, true);
}

void kimap_keytable_clear(struct kimap_keytable *table, u32 slot)
{
	static const u8 zeros[16];

	write_slot(table, slot, zeros, false);
}

void kimap_keytable_get(struct kimap_keytable *table, u32 slot, u8 key[16])
{
	kimap_group_get(shelf_of(table, slot)->group, slot % KIMAP_GROUP_LANES,
			key);
}
