// SPDX-License-Identifier: GPL-2.0

#include <linux/sched.h>
#include <linux/slab.h>

#include "core/ntag424.h"
#include "keytable.h"

static struct kimap_keygroup *group_of(struct kimap_keytable *table, u32 slot)
{
	return kimap_keytable_group(table, slot / KIMAP_GROUP_LANES);
}

void kimap_keytable_init(struct kimap_keytable *table, enum kimap_cipher cipher)
{
	genradix_init(&table->keygroups);
	table->groups = 0;
	table->cipher = cipher;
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
	const size_t size = table->cipher == KIMAP_AES ? sizeof(struct kimap_aes_group) :
							 sizeof(struct kimap_group);

	while (table->groups <= slot / KIMAP_GROUP_LANES) {
		struct kimap_keygroup *group;

		group = genradix_ptr_alloc(&table->keygroups, table->groups,
					   GFP_KERNEL_ACCOUNT);
		if (!group)
			return -ENOMEM;
		group->keys = kzalloc(size, GFP_KERNEL_ACCOUNT);
		if (!group->keys)
			return -ENOMEM;
		seqcount_init(&group->writes);

		/* Publishes the group to kimap_keytable_groups(). */
		smp_store_release(&table->groups, table->groups + 1);
	}
	return 0;
}

static void write_slot(struct kimap_keytable *table, u32 slot, const u8 key[16],
		       const u8 *uid, bool used)
{
	struct kimap_keygroup *group = group_of(table, slot);
	const unsigned int lane = slot % KIMAP_GROUP_LANES;
	u64 *word = &group->used.word[lane / 64];

	preempt_disable();
	write_seqcount_begin(&group->writes);
	if (table->cipher == KIMAP_AES)
		kimap_aes_group_set(group->keys, lane, key, uid);
	else
		kimap_group_set(group->keys, lane, key);
	*word = (*word & ~BIT_ULL(lane % 64)) | (u64)used << lane % 64;
	write_seqcount_end(&group->writes);
	preempt_enable();
}

void kimap_keytable_set(struct kimap_keytable *table, u32 slot,
			const u8 key[16], const u8 *uid)
{
	write_slot(table, slot, key, uid, true);
}

void kimap_keytable_clear(struct kimap_keytable *table, u32 slot)
{
	static const u8 zeros[16];

	write_slot(table, slot, zeros, zeros, false);
}

void kimap_keytable_get(struct kimap_keytable *table, u32 slot, u8 key[16])
{
	const void *keys = group_of(table, slot)->keys;

	if (table->cipher == KIMAP_AES)
		kimap_aes_group_get(keys, slot % KIMAP_GROUP_LANES, key);
	else
		kimap_group_get(keys, slot % KIMAP_GROUP_LANES, key);
}

void kimap_keytable_get_uid(struct kimap_keytable *table, u32 slot, u8 uid[7])
{
	if (table->cipher == KIMAP_AES)
		kimap_aes_group_get_uid(group_of(table, slot)->keys, slot % KIMAP_GROUP_LANES, uid);
	else
		memset(uid, 0, KIMAP_NTAG424_UID_LEN);
}
