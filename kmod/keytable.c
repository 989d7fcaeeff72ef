// SPDX-License-Identifier: GPL-2.0

#include <linux/sched.h>
#include <linux/slab.h>

#include "keytable.h"

static struct kimap_keygroup *group_of(struct kimap_keytable *table, u32 slot)
{
	return kimap_keytable_group(table, slot / KIMAP_GROUP_LANES);
}

void kimap_keytable_init(struct kimap_keytable *table)
{
	genradix_init(&table->keygroups);
	table->groups = 0;
}

void kimap_keytable_destroy(struct kimap_keytable *table)
{
	u32 i;

	for (i = 0; i < table->groups; i++) {
		kfree_sensitive(kimap_keytable_group(table, i)->keys);
		cond_resched();
	}
	genradix_free(&table->keygroups);
}

int kimap_keytable_reserve(struct kimap_keytable *table, u32 slot)
{
	while (table->groups <= slot / KIMAP_GROUP_LANES) {
		struct kimap_keygroup *group;

		group = genradix_ptr_alloc(&table->keygroups, table->groups,
					   GFP_KERNEL_ACCOUNT);
		if (!group)
			return -ENOMEM;
		group->keys = kzalloc(sizeof(*group->keys), GFP_KERNEL_ACCOUNT);
		if (!group->keys)
			return -ENOMEM;
		seqcount_init(&group->writes);

		/* Publishes the group to kimap_keytable_groups(). */
		smp_store_release(&table->groups, table->groups + 1);
	}
	return 0;
}

static void write_slot(struct kimap_keytable *table, u32 slot, const u8 key[16],
		       bool used)
{
	struct kimap_keygroup *group = group_of(table, slot);
	const unsigned int lane = slot % KIMAP_GROUP_LANES;
	u64 *word = &group->used.word[lane / 64];

	preempt_disable();
	write_seqcount_begin(&group->writes);
	kimap_group_set(group->keys, lane, key);
	*word = (*word & ~BIT_ULL(lane % 64)) | (u64)used << lane % 64;
	write_seqcount_end(&group->writes);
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
	kimap_group_get(group_of(table, slot)->keys, slot % KIMAP_GROUP_LANES,
			key);
}
