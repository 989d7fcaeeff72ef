/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_NAMESPACE_H
#define _KIMAP_NAMESPACE_H

#include <linux/mutex.h>
#include <net/net_namespace.h>

#include "../registry.h"

struct kimap_net {
	struct mutex servers_lock;	/* guards servers; may nest a server's */
	struct kimap_registry servers;
	struct mutex tags_lock;		/* guards tags, and every tag's state */
	struct kimap_registry tags;
	u32 owned_tags;			/* written under tags_lock */
	u64 event_sequence;		/* under the lock in event.c */
};

struct kimap_net *kimap_net(const struct net *net);

int kimap_namespace_init(void);
void kimap_namespace_exit(void);

#endif /* _KIMAP_NAMESPACE_H */
