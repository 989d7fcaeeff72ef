// SPDX-License-Identifier: GPL-2.0

#include <net/netns/generic.h>

#include "namespace.h"
#include "../server.h"
#include "../tag_context.h"

static unsigned int net_id __read_mostly;

struct kimap_net *kimap_net(const struct net *net)
{
	return net_generic(net, net_id);
}

static int __net_init kimap_net_init(struct net *net)
{
	struct kimap_net *kn = kimap_net(net);

	mutex_init(&kn->servers_lock);
	kimap_registry_init(&kn->servers);
	mutex_init(&kn->tags_lock);
	kimap_registry_init(&kn->tags);
	return 0;
}

/* No request is running: its socket would hold the namespace. */
static void __net_exit kimap_net_exit(struct net *net)
{
	struct kimap_net *kn = kimap_net(net);
	unsigned long id;
	void *object;

	xa_for_each(&kn->servers.objects, id, object)
		kimap_server_delete(net, id);
	xa_destroy(&kn->servers.objects);

	xa_for_each(&kn->tags.objects, id, object) {
		kimap_softtag_delete(net, id);
		cond_resched();
	}
	xa_destroy(&kn->tags.objects);
}

static struct pernet_operations kimap_net_ops = {
	.init = kimap_net_init,
	.exit = kimap_net_exit,
	.id = &net_id,
	.size = sizeof(struct kimap_net),
};

int __init kimap_namespace_init(void)
{
	return register_pernet_subsys(&kimap_net_ops);
}

void kimap_namespace_exit(void)
{
	unregister_pernet_subsys(&kimap_net_ops);
}
