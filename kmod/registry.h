/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_REGISTRY_H
#define _KIMAP_REGISTRY_H

#include <linux/xarray.h>

/* Objects by number. A number is not used again until they wrap around. */
struct kimap_registry {
	struct xarray objects;
	u32 next_id;
	u32 count;
	u32 generation;		/* never 0; changes with the membership */
};

/* The owner of a registry serialises these. Adding past @limit is -ENOSPC. */
void kimap_registry_init(struct kimap_registry *registry);
int kimap_registry_add(struct kimap_registry *registry, void *object, u32 *id,
		       u32 limit);
void kimap_registry_remove(struct kimap_registry *registry, u32 id);

#endif /* _KIMAP_REGISTRY_H */
