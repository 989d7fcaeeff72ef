// SPDX-License-Identifier: GPL-2.0

#include <linux/ctype.h>
#include <linux/slab.h>

#include "../simd.h"
#include "../steps.h"
#include "event.h"
#include "namespace.h"

#define SERVER_INFO_SIZE (KIMAP_NOTE_MAX + 1024)

static int put_counters(struct sk_buff *skb, const struct kimap_server *server)
{
	struct nlattr *nest;
	u32 result;

	for (result = KIMAP_RESULT_AUTHENTICATED; result <= KIMAP_RESULT_MAX;
	     result++) {
		nest = nla_nest_start(skb, KIMAP_A_COUNTER);
		if (!nest || nla_put_u32(skb, KIMAP_A_COUNTER_RESULT, result) ||
		    nla_put_u64_64bit(skb, KIMAP_A_COUNTER_VALUE,
				      server->counters[result], KIMAP_A_COUNTER_PAD))
			return -EMSGSIZE;
		nla_nest_end(skb, nest);
	}
	return 0;
}

static int put_server(struct sk_buff *skb, void *item)
{
	struct kimap_server *server = item;
	const struct kimap_server_config *config = &server->config;
	bool full;

	mutex_lock(&server->lock);
	full = nla_put_u32(skb, KIMAP_A_SERVER, server->id) ||
	       nla_put_string(skb, KIMAP_A_NAME, config->name) ||
	       nla_put_u32(skb, KIMAP_A_SUITE, server->suite->id) ||
	       nla_put(skb, KIMAP_A_FINGERPRINT, KIMAP_FINGERPRINT_LEN,
		       server->master.fingerprint) ||
	       nla_put_u32(skb, KIMAP_A_TIMEOUT_MS, config->timeout_ms) ||
	       nla_put_u32(skb, KIMAP_A_RECORDS, server->table.count) ||
	       nla_put_u32(skb, KIMAP_A_MAX_RECORDS, server->table.limit) ||
	       nla_put_u32(skb, KIMAP_A_REVOKED, server->table.revoked) ||
	       nla_put_u32(skb, KIMAP_A_PENDING, server->table.pending) ||
	       nla_put_u32(skb, KIMAP_A_EXCHANGES, server->exchanges.count) ||
	       nla_put_string(skb, KIMAP_A_SEARCH, kimap_simd_name(server->table.keys.cipher)) ||
	       put_counters(skb, server) ||
	       (*config->note && nla_put_string(skb, KIMAP_A_NOTE, config->note)) ||
	       (server->cursor_len &&
		nla_put(skb, KIMAP_A_CURSOR, server->cursor_len, server->cursor)) ||
	       (gid_valid(server->group) &&
		nla_put_u32(skb, KIMAP_A_GROUP, from_kgid(&init_user_ns, server->group))) ||
	       (config->fixed_nonces && nla_put_flag(skb, KIMAP_A_FIXED_NONCES));
	mutex_unlock(&server->lock);
	return full ? -EMSGSIZE : 0;
}

static bool is_good_name(const char *name)
{
	const char *c = name;

	while (isascii(*c) && isgraph(*c))
		c++;
	return c != name && !*c;
}

static void read_config(struct kimap_server_config *config,
			struct nlattr **attrs)
{
	nla_strscpy(config->name, attrs[KIMAP_A_NAME], sizeof(config->name));
	if (attrs[KIMAP_A_NOTE])
		nla_strscpy(config->note, attrs[KIMAP_A_NOTE], sizeof(config->note));
	config->timeout_ms = attrs[KIMAP_A_TIMEOUT_MS] ?
			     nla_get_u32(attrs[KIMAP_A_TIMEOUT_MS]) :
			     KIMAP_TIMEOUT_MS_DEFAULT;
	config->fixed_nonces = nla_get_flag(attrs[KIMAP_A_FIXED_NONCES]);
}

static struct kimap_server *create(struct genl_info *info)
{
	struct nlattr **attrs = info->attrs;
	const u32 suite = nla_get_u32(attrs[KIMAP_A_SUITE]);
	struct kimap_server *server;
	const char *why = NULL;
	int err;

	server = kimap_server_alloc(&kimap_net(genl_info_net(info))->servers,
				    suite == kimap_ntag424.id ? &kimap_ntag424 :
								kimap_suite_find(suite),
				    kimap_event_send);
	if (!server)
		return ERR_PTR(-ENOMEM);
	read_config(&server->config, attrs);

	err = kimap_server_start(server, nla_get_s32(attrs[KIMAP_A_MASTER_KEY]), &why);
	if (!err)
		return server;

	if (err == -EEXIST)
		NL_SET_ERR_MSG_ATTR(info->extack, attrs[KIMAP_A_NAME],
				    "a server context has that name already");
	else if (err == -ENOSPC)
		GENL_SET_ERR_MSG(info, "the namespace has reached its limit of server contexts");
	kfree(server);
	return ERR_PTR(kimap_refuse_master(info, err, why));
}

int kimap_nl_server_new(struct sk_buff *skb, struct genl_info *info)
{
	struct nlattr **attrs = info->attrs;
	struct kimap_server *server;
	struct sk_buff *reply;
	int err;

	if (kimap_lacks(info->extack, NULL, attrs, NAME) ||
	    kimap_lacks(info->extack, NULL, attrs, SUITE) ||
	    kimap_lacks(info->extack, NULL, attrs, MASTER_KEY))
		return -EINVAL;
	if (!is_good_name(nla_data(attrs[KIMAP_A_NAME])))
		return kimap_refuse(info->extack, attrs[KIMAP_A_NAME], EINVAL,
				    "a name is printable ASCII without spaces, and not empty");

	/* The reply comes first: a context that was made must not be reported failed. */
	reply = kimap_reply_new(info, SERVER_INFO_SIZE);
	if (!reply)
		return -ENOMEM;

	server = create(info);
	if (IS_ERR(server))
		return kimap_reply_send(reply, info, PTR_ERR(server));

	err = put_server(reply, server);
	kimap_server_put(server);
	return kimap_reply_send(reply, info, err);
}

int kimap_nl_server_get(struct sk_buff *skb, struct genl_info *info)
{
	struct sk_buff *reply = kimap_reply_new(info, SERVER_INFO_SIZE);

	if (!reply)
		return -ENOMEM;
	return kimap_reply_send(reply, info, put_server(reply, kimap_request_server(info)));
}

int kimap_nl_server_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct kimap_net *kn = kimap_net(sock_net(skb->sk));

	return kimap_dump_refuse_filter(cb, KIMAP_A_SERVER) ?:
	       kimap_dump_refuse_filter(cb, KIMAP_A_NAME) ?:
	       kimap_dump_registry(skb, cb, &kn->servers.registry, &kn->servers.lock, put_server);
}

int kimap_nl_server_set(struct sk_buff *skb, struct genl_info *info)
{
	struct kimap_server *server = kimap_request_server(info);
	const struct nlattr *cursor = info->attrs[KIMAP_A_CURSOR];
	const struct nlattr *group = info->attrs[KIMAP_A_GROUP];

	if (!group && kimap_lacks(info->extack, NULL, info->attrs, CURSOR))
		return -EINVAL;
	if (group && kimap_check_admin(skb, info->extack))
		return -EPERM;

	mutex_lock(&server->lock);
	if (cursor)
		server->cursor_len = nla_memcpy(server->cursor, cursor, sizeof(server->cursor));
	/* KIMAP_NO_GROUP is the one id that has no valid group. */
	if (group)
		WRITE_ONCE(server->group, make_kgid(&init_user_ns, nla_get_u32(group)));
	mutex_unlock(&server->lock);
	return 0;
}

int kimap_nl_server_del(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *id = info->attrs[KIMAP_A_SERVER];

	if (kimap_lacks(info->extack, NULL, info->attrs, SERVER))
		return -EINVAL;
	if (kimap_server_delete(&kimap_net(genl_info_net(info))->servers, nla_get_u32(id)))
		return kimap_refuse(info->extack, id, ENODEV, "no such server context");
	return 0;
}
