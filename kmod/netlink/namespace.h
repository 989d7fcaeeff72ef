/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_NAMESPACE_H
#define _KIMAP_NAMESPACE_H

#include <net/net_namespace.h>

#include "../server.h"
#include "../tag_context.h"

struct kimap_net {
	struct net *net;
	struct kimap_servers servers;
	struct kimap_tag_contexts tags;
	u64 event_sequence;		/* under the lock in event.c */
};

struct kimap_net *kimap_net(const struct net *net);

int kimap_namespace_init(void);
void kimap_namespace_exit(void);

#endif /* _KIMAP_NAMESPACE_H */
