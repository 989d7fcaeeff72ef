// SPDX-License-Identifier: GPL-2.0
/* Which server context a request names, and whether its sender may use that. */

#include <linux/cred.h>
#include <linux/user_namespace.h>

#include "namespace.h"
#include "request.h"

static bool is_member(const struct cred *cred, kgid_t group)
{
	int i;

	if (cred->user_ns != &init_user_ns)
		return false;
	for (i = 0; i < cred->group_info->ngroups; i++)
		if (gid_eq(cred->group_info->gid[i], group))
			return true;
	return gid_eq(cred->egid, group);
}

/* A member can be tricked into writing to a stranger's socket, so both count. */
static bool is_lent_to(const struct sk_buff *skb, struct kimap_server *server)
{
	const struct file *socket = kimap_socket_file(skb);
	const kgid_t group = READ_ONCE(server->group);

	return socket && gid_valid(group) &&
	       (is_member(socket->f_cred, group) ||
		file_ns_capable(socket, &init_user_ns, CAP_NET_ADMIN)) &&
	       (is_member(current_cred(), group) || capable(CAP_NET_ADMIN));
}

int kimap_check_admin(const struct sk_buff *skb, struct netlink_ext_ack *extack)
{
	if (netlink_capable(skb, CAP_NET_ADMIN))
		return 0;
	NL_SET_ERR_MSG(extack, "this needs CAP_NET_ADMIN in the initial user namespace");
	return -EPERM;
}

static struct kimap_server *look_up(const struct sk_buff *skb, struct nlattr **attrs)
{
	const struct nlattr *id = attrs ? attrs[KIMAP_A_SERVER] : NULL;
	const struct nlattr *name = attrs ? attrs[KIMAP_A_NAME] : NULL;
	struct kimap_servers *servers = &kimap_net(sock_net(skb->sk))->servers;

	if (!id == !name)
		return NULL;
	return id ? kimap_server_get(servers, nla_get_u32(id)) :
		    kimap_server_get_by_name(servers, nla_data(name));
}

static int explain_absence(struct nlattr **attrs, struct netlink_ext_ack *extack)
{
	const struct nlattr *name = attrs ? attrs[KIMAP_A_NAME] : NULL;

	if (!name && kimap_lacks(extack, NULL, attrs, SERVER))
		return -EINVAL;
	if (name && attrs[KIMAP_A_SERVER])
		return kimap_refuse(extack, name, EINVAL, "give SERVER or NAME, not both");
	return kimap_refuse(extack, name ?: attrs[KIMAP_A_SERVER], ENODEV,
			    "no such server context");
}

struct kimap_server *kimap_named_server(const struct sk_buff *skb, struct nlattr **attrs,
					struct netlink_ext_ack *extack)
{
	return look_up(skb, attrs) ?: ERR_PTR(explain_absence(attrs, extack));
}

/* Only an administrator learns whether there is such a context. */
struct kimap_server *kimap_permitted_server(const struct sk_buff *skb, struct nlattr **attrs,
					    struct netlink_ext_ack *extack)
{
	struct kimap_server *server = look_up(skb, attrs);

	if ((server && is_lent_to(skb, server)) || netlink_capable(skb, CAP_NET_ADMIN))
		return server ?: ERR_PTR(explain_absence(attrs, extack));

	if (server)
		kimap_server_put(server);
	NL_SET_ERR_MSG(extack,
		       "this needs CAP_NET_ADMIN, or a context that is lent to the caller's group");
	return ERR_PTR(-EPERM);
}
