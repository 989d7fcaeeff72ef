// SPDX-License-Identifier: GPL-2.0
/* Contexts go with their network namespace, and some with their socket. */

#include <linux/netlink.h>
#include <linux/notifier.h>
#include <net/netns/generic.h>

#include "namespace.h"

static unsigned int net_id __read_mostly;

struct kimap_net *kimap_net(const struct net *net)
{
	return net_generic(net, net_id);
}

static int __net_init kimap_net_init(struct net *net)
{
	struct kimap_net *kn = kimap_net(net);

	kn->net = net;
	kimap_servers_init(&kn->servers);
	kimap_tag_contexts_init(&kn->tags);
	return 0;
}

/* No request is running: its socket would hold the namespace. */
static void __net_exit kimap_net_exit(struct net *net)
{
	kimap_servers_destroy(&kimap_net(net)->servers);
	kimap_tag_contexts_destroy(&kimap_net(net)->tags);
}

static struct pernet_operations kimap_net_ops = {
	.init = kimap_net_init,
	.exit = kimap_net_exit,
	.id = &net_id,
	.size = sizeof(struct kimap_net),
};

/* Or a program that is killed would leave its tags' keys here for good. */
static int socket_event(struct notifier_block *block, unsigned long event, void *data)
{
	const struct netlink_notify *notify = data;

	if (event == NETLINK_URELEASE && notify->protocol == NETLINK_GENERIC)
		kimap_tag_contexts_drop_owner(&kimap_net(notify->net)->tags, notify->portid);
	return NOTIFY_DONE;
}

static struct notifier_block socket_notifier = {
	.notifier_call = socket_event,
};

int __init kimap_namespace_init(void)
{
	int err;

	err = register_pernet_subsys(&kimap_net_ops);
	if (err)
		return err;

	err = netlink_register_notifier(&socket_notifier);
	if (err)
		unregister_pernet_subsys(&kimap_net_ops);
	return err;
}

void kimap_namespace_exit(void)
{
	netlink_unregister_notifier(&socket_notifier);
	unregister_pernet_subsys(&kimap_net_ops);
}
