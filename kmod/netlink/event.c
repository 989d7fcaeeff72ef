// SPDX-License-Identifier: GPL-2.0
/*
 * Netlink checks who joins a group only once a family owns its number, and keeps
 * those who joined before. So each receiver is checked again, or where the kernel
 * cannot do that, the group is emptied before it is used.
 */

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/user_namespace.h>

#include "event.h"
#include "namespace.h"

#define EVICTIONS 3

/*
 * Guards sender and each namespace's event_sequence, and keeps events in the
 * order of their numbers. No other lock of this module nests inside it.
 */
static DEFINE_MUTEX(event_lock);

/* NULL while nothing may be sent: exchanges still expire after the family is gone. */
static const struct genl_family *sender;

static int fill(struct sk_buff *skb, const struct kimap_server *server,
		const struct kimap_event *event, u64 sequence)
{
	void *header = genlmsg_put(skb, 0, 0, sender, 0, KIMAP_CMD_EVENT);

	if (!header ||
	    nla_put_u64_64bit(skb, KIMAP_A_SEQUENCE, sequence, KIMAP_A_PAD) ||
	    nla_put_u32(skb, KIMAP_A_EVENT, event->type) ||
	    nla_put_u32(skb, KIMAP_A_SERVER, server->id) ||
	    nla_put_string(skb, KIMAP_A_NAME, server->config.name))
		return -EMSGSIZE;
	if (event->record &&
	    kimap_put_record(skb, KIMAP_A_RECORD, event->record, NULL))
		return -EMSGSIZE;
	if (event->exchange &&
	    kimap_put_exchange(skb, event->exchange, false, NULL))
		return -EMSGSIZE;

	genlmsg_end(skb, header);
	return 0;
}

static int is_stranger(struct sock *receiver, struct sk_buff *skb, void *unused)
{
	const struct file *opener = receiver->sk_socket->file;

	return !opener || !file_ns_capable(opener, &init_user_ns, CAP_NET_ADMIN);
}

void kimap_event_send(const struct kimap_server *server, struct kimap_event event)
{
	struct kimap_net *kn = container_of(server->home, struct kimap_net, servers);
	struct net *net = kn->net;
	struct sk_buff *skb;
	u64 sequence;

	/*
	 * Netlink lets the owner of a namespace join the group, and any user can
	 * own one. Events are for the initial user namespace alone.
	 */
	if (net->user_ns != &init_user_ns)
		return;

	mutex_lock(&event_lock);
	sequence = ++kn->event_sequence;
	if (!sender || !genl_has_listeners(sender, net, 0))
		goto out;

	skb = genlmsg_new(KIMAP_ITEM_SIZE + nla_total_size(KIMAP_NAME_MAX + 1),
			  GFP_KERNEL);
	if (skb && !fill(skb, server, &event, sequence))
		genlmsg_multicast_netns_filtered(sender, net, skb, 0, 0, GFP_KERNEL,
						 is_stranger, NULL);
	else
		nlmsg_free(skb);
out:
	mutex_unlock(&event_lock);
}

static void set_sender(const struct genl_family *family)
{
	mutex_lock(&event_lock);
	sender = family;
	mutex_unlock(&event_lock);
}

static bool __init may_have_strangers(const struct genl_family *family)
{
	if (KIMAP_MULTICAST_IS_FILTERED)
		return false;

	/* Lets a join finish that was preempted after netlink had allowed it. */
	synchronize_rcu_tasks();
	return genl_has_listeners(family, &init_net, 0);
}

int __init kimap_event_register(struct genl_family *family)
{
	int evictions, err;

	for (evictions = 0; ; evictions++) {
		err = genl_register_family(family);
		if (err)
			return err;
		if (!may_have_strangers(family))
			break;

		/* Refusing to load would let any user stop the gateway. */
		if (evictions == EVICTIONS) {
			pr_warn("no events until the next load: a program keeps joining their group early\n");
			return 0;
		}
		/* Nothing else empties a group. */
		genl_unregister_family(family);
	}
	set_sender(family);
	return 0;
}

void kimap_event_unregister(const struct genl_family *family)
{
	set_sender(NULL);
	genl_unregister_family(family);
}
