// SPDX-License-Identifier: GPL-2.0

#include <linux/user_namespace.h>

#include "event.h"
#include "namespace.h"
#include "netlink.h"

/*
 * Guards shut_down and each namespace's event_sequence, and keeps events in the
 * order of their numbers. No other lock of this module nests inside it.
 */
static DEFINE_MUTEX(event_lock);

/* Exchanges expire after the family is gone, and its group is another's. */
static bool shut_down;

struct event {
	enum kimap_event_type type;
	const struct kimap_record *record;
	const struct kimap_exchange *exchange;
};

static int fill(struct sk_buff *skb, const struct kimap_server *server,
		const struct event *event, u64 sequence)
{
	void *header = genlmsg_put(skb, 0, 0, &kimap_family, 0, KIMAP_CMD_EVENT);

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

static void announce(const struct kimap_server *server,
		     const struct event *event)
{
	struct net *net = server->net;
	struct sk_buff *skb;
	u64 sequence;

	/*
	 * Netlink lets the owner of a namespace join the group, and any user can
	 * own one. Events are for the initial user namespace alone.
	 */
	if (net->user_ns != &init_user_ns)
		return;

	mutex_lock(&event_lock);
	sequence = ++kimap_net(net)->event_sequence;
	if (shut_down || !genl_has_listeners(&kimap_family, net, 0))
		goto out;

	skb = genlmsg_new(KIMAP_ITEM_SIZE + nla_total_size(KIMAP_NAME_MAX + 1),
			  GFP_KERNEL);
	if (skb && !fill(skb, server, event, sequence))
		genlmsg_multicast_netns(&kimap_family, net, skb, 0, 0, GFP_KERNEL);
	else
		nlmsg_free(skb);
out:
	mutex_unlock(&event_lock);
}

void kimap_event_server(const struct kimap_server *server,
			enum kimap_event_type type)
{
	announce(server, &(struct event){ .type = type });
}

void kimap_event_revoked(const struct kimap_server *server,
			 const struct kimap_record *record)
{
	const struct event event = { .type = KIMAP_EVENT_RECORD_REVOKED, .record = record };

	announce(server, &event);
}

void kimap_event_exchange(const struct kimap_server *server,
			  const struct kimap_exchange *exchange)
{
	const struct event event = { .type = KIMAP_EVENT_EXCHANGE_ENDED, .exchange = exchange };

	announce(server, &event);
}

void kimap_event_shutdown(void)
{
	mutex_lock(&event_lock);
	shut_down = true;
	mutex_unlock(&event_lock);
}
