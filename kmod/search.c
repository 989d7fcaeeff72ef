// SPDX-License-Identifier: GPL-2.0
/*
 * The caller and its helpers take stretches of the table from one counter, so a
 * busy CPU takes fewer, and the caller never waits for a helper to be scheduled.
 */

#include <linux/cpumask.h>
#include <linux/list.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#include "search.h"
#include "simd.h"
#include "stack.h"

/* Groups times queries, below which waking one more CPU gains too little. */
#define WORK_PER_CPU 256

static struct workqueue_struct *helpers __ro_after_init;

struct pass {
	struct kimap_keytable *table;
	u32 first_slot;
	u32 groups;
	unsigned int count;
	atomic_t next;		/* the first group that nobody has taken */
};

struct share {
	struct kimap_scratch scratch;	/* first, to have the best alignment */
	struct work_struct work;
	struct list_head node;
	struct pass *pass;
	struct kimap_query queries[];
};

/* A group is fetched from memory once, however many queries there are. */
static void search_group(struct share *share, u32 number)
{
	const struct pass *pass = share->pass;
	struct kimap_keygroup *group, *ahead;
	struct kimap_lanes hits, used;
	unsigned int i, writes;

	group = kimap_keytable_group(pass->table, number);
	ahead = kimap_keytable_group(pass->table, min(number + 1, pass->groups - 1));

	for (i = 0; i < pass->count; i++) {
		do {
			cond_resched();
			writes = read_seqcount_begin(&group->writes);
			kimap_simd_search(pass->table->cipher, group->keys, ahead->keys,
					  &share->queries[i], &hits, &share->scratch);
			used = group->used;
		} while (read_seqcount_retry(&group->writes, writes));

		kimap_match_add(&share->queries[i].match, &hits, &used,
				pass->first_slot + number * KIMAP_GROUP_LANES);
	}
}

static bool search_stretch(struct share *share)
{
	struct pass *pass = share->pass;
	const u32 length = DIV_ROUND_UP(KIMAP_STRETCH_GROUPS, pass->count);
	const u32 first = atomic_fetch_add(length, &pass->next);
	u32 number;

	for (number = first; number < min(first + length, pass->groups); number++)
		search_group(share, number);
	return number < pass->groups;
}

static void help(struct work_struct *work)
{
	while (search_stretch(container_of(work, struct share, work)))
		;
	kimap_wipe_stack();
}

static struct share *add_share(struct list_head *shares, struct pass *pass,
			       const struct kimap_query *queries, gfp_t gfp)
{
	struct share *share;
	unsigned int i;

	share = kvmalloc(struct_size(share, queries, pass->count), gfp);
	if (!share)
		return NULL;

	share->pass = pass;
	INIT_WORK(&share->work, help);
	for (i = 0; i < pass->count; i++) {
		share->queries[i] = queries[i];
		share->queries[i].match = (struct kimap_match){ };
	}
	list_add_tail(&share->node, shares);
	return share;
}

int kimap_search(struct kimap_keytable *table, u32 first_slot,
		 struct kimap_query *queries, unsigned int count)
{
	struct pass pass = {
		.table = table,
		.first_slot = first_slot,
		.groups = kimap_keytable_groups(table),
		.count = count,
	};
	const u32 cpus = min(pass.groups * count / WORK_PER_CPU, num_online_cpus());
	struct share *own, *share, *next;
	LIST_HEAD(shares);
	unsigned int i;
	int err = 0;

	if (!pass.groups)
		return 0;

	own = add_share(&shares, &pass, queries, GFP_KERNEL_ACCOUNT);
	if (!own)
		return -ENOMEM;

	for (i = 1; i < cpus; i++) {
		share = add_share(&shares, &pass, queries,
				  GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
		if (share)
			queue_work(helpers, &share->work);
	}

	while (search_stretch(own)) {
		if (fatal_signal_pending(current)) {
			atomic_set(&pass.next, pass.groups);
			err = -ECANCELED;
		}
	}

	list_for_each_entry_safe(share, next, &shares, node) {
		cancel_work_sync(&share->work);
		for (i = 0; i < count; i++)
			kimap_match_merge(&queries[i].match, &share->queries[i].match);
		kvfree_sensitive(share, struct_size(share, queries, count));
	}
	return err;
}

int __init kimap_search_init(void)
{
	helpers = alloc_workqueue("kimap-search", WQ_UNBOUND, 0);
	return helpers ? 0 : -ENOMEM;
}

void kimap_search_exit(void)
{
	destroy_workqueue(helpers);
}
