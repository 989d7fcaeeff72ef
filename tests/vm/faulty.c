// SPDX-License-Identifier: GPL-2.0
/*
 * A stand-in for kimap.ko that misbehaves on request, to show that the guest
 * notices. Write a fault's name to /sys/module/kimap/parameters/fault.
 */

#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/string.h>

static struct kmem_cache *cache;

static DEFINE_MUTEX(one);
static DEFINE_MUTEX(other);

/* Several, since a stray copy of a pointer hides its object from kmemleak. */
static void lose(void)
{
	int i;

	for (i = 0; i < 8; i++) {
		void *object = kzalloc(192, GFP_KERNEL);

		OPTIMIZER_HIDE_VAR(object);
	}
}

static void shift(unsigned int by)
{
	OPTIMIZER_HIDE_VAR(by);
	by = 1U << by;
	barrier_data(&by);
}

static void reuse(void)
{
	char *object = kzalloc(8, GFP_KERNEL), *stale = object;

	OPTIMIZER_HIDE_VAR(stale);
	kfree(object);
	if (stale)
		READ_ONCE(*stale);
}

static void nap(void)
{
	preempt_disable();
	might_sleep();
	preempt_enable();
}

static void lock_both(struct mutex *first, struct mutex *second)
{
	mutex_lock(first);
	mutex_lock(second);
	mutex_unlock(second);
	mutex_unlock(first);
}

static void invert(void)
{
	lock_both(&one, &other);
	lock_both(&other, &one);
}

static int fault_set(const char *value, const struct kernel_param *param)
{
	if (sysfs_streq(value, "leak"))
		return kmem_cache_alloc(cache, GFP_KERNEL) ? 0 : -ENOMEM;

	/* Only the debug kernel notices these. */
	if (sysfs_streq(value, "lose"))
		lose();
	else if (sysfs_streq(value, "shift"))
		shift(40);
	else if (sysfs_streq(value, "reuse"))
		reuse();
	else if (sysfs_streq(value, "nap"))
		nap();
	else if (sysfs_streq(value, "invert"))
		invert();
	else if (!WARN_ON(sysfs_streq(value, "warn")))
		return -EINVAL;
	return 0;
}

static const struct kernel_param_ops fault_ops = { .set = fault_set };
module_param_cb(fault, &fault_ops, NULL, 0200);

static int __init faulty_init(void)
{
	cache = kmem_cache_create("kimap_faulty", 64, 0, 0, NULL);
	return cache ? 0 : -ENOMEM;
}

static void __exit faulty_exit(void)
{
	kmem_cache_destroy(cache);
}

module_init(faulty_init);
module_exit(faulty_exit);
MODULE_DESCRIPTION("Faults on request, for testing the test machine");
MODULE_LICENSE("GPL");
