// SPDX-License-Identifier: GPL-2.0
/*
 * A stand-in for kimap.ko that misbehaves on request, to show that the guest
 * notices. Write "warn" or "leak" to /sys/module/kimap/parameters/fault.
 */

#include <linux/module.h>
#include <linux/slab.h>
#include <linux/string.h>

static struct kmem_cache *cache;

static int fault_set(const char *value, const struct kernel_param *param)
{
	if (sysfs_streq(value, "leak"))
		return kmem_cache_alloc(cache, GFP_KERNEL) ? 0 : -ENOMEM;

	return WARN_ON(sysfs_streq(value, "warn")) ? 0 : -EINVAL;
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
