// SPDX-License-Identifier: GPL-2.0

#include "registry.h"

void kimap_registry_init(struct kimap_registry *registry)
{
	*registry = (struct kimap_registry){ .generation = 1 };
	xa_init_flags(&registry->objects, XA_FLAGS_ALLOC1 | XA_FLAGS_ACCOUNT);
}

static void changed(struct kimap_registry *registry)
{
	if (!++registry->generation)
		registry->generation = 1;
}

int kimap_registry_add(struct kimap_registry *registry, void *object, u32 *id,
		       u32 limit)
{
	int err;

	if (registry->count >= limit)
		return -ENOSPC;

	err = xa_alloc_cyclic(&registry->objects, id, object, xa_limit_31b,
			      &registry->next_id, GFP_KERNEL);
	if (err < 0)
		return err;

	registry->count++;
	changed(registry);
	return 0;
}

void kimap_registry_remove(struct kimap_registry *registry, u32 id)
{
	xa_erase(&registry->objects, id);
	registry->count--;
	changed(registry);
}
