// SPDX-License-Identifier: GPL-2.0
/* The family: its commands, and what each of them accepts. */

#include <linux/module.h>

#include "../stack.h"
#include "event.h"
#include "family.h"
#include "namespace.h"
#include "request.h"

/*
 * Policies put no bound on an attribute that may hold a key or a UID. The handlers check
 * those, so that a key of the wrong length is still wiped.
 */

#define SUITE_POLICY \
	NLA_POLICY_RANGE(NLA_U32, KIMAP_SUITE_PAPER64, KIMAP_SUITE_NTAG424)
#define TIMEOUT_POLICY \
	NLA_POLICY_RANGE(NLA_U32, KIMAP_TIMEOUT_MS_MIN, KIMAP_TIMEOUT_MS_MAX)

static const struct nla_policy server_new_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_NAME] = { .type = NLA_NUL_STRING, .len = KIMAP_NAME_MAX },
	[KIMAP_A_SUITE] = SUITE_POLICY,
	[KIMAP_A_MASTER_KEY] = { .type = NLA_S32 },
	[KIMAP_A_NOTE] = { .type = NLA_NUL_STRING, .len = KIMAP_NOTE_MAX },
	[KIMAP_A_TIMEOUT_MS] = TIMEOUT_POLICY,
	[KIMAP_A_FIXED_NONCES] = { .type = NLA_FLAG },
};

static const struct nla_policy server_get_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_SERVER] = { .type = NLA_U32 },
	[KIMAP_A_NAME] = { .type = NLA_NUL_STRING, .len = KIMAP_NAME_MAX },
};

static const struct nla_policy server_set_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_SERVER] = { .type = NLA_U32 },
	[KIMAP_A_CURSOR] = NLA_POLICY_MAX(NLA_BINARY, KIMAP_CURSOR_MAX),
	[KIMAP_A_GROUP] = { .type = NLA_U32 },
};

static const struct nla_policy server_del_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_SERVER] = { .type = NLA_U32 },
};

static const struct nla_policy new_record[KIMAP_A_RECORD_MAX + 1] = {
	[KIMAP_A_RECORD_ID] = { .type = NLA_U64 },
	[KIMAP_A_RECORD_PERIOD] = { .type = NLA_U64 },
	[KIMAP_A_RECORD_REVOKED] = { .type = NLA_FLAG },
	[KIMAP_A_RECORD_KEY] = { .type = NLA_BINARY },
	[KIMAP_A_RECORD_MASK] = { .type = NLA_BINARY },
	[KIMAP_A_RECORD_UID] = { .type = NLA_BINARY },
	[KIMAP_A_RECORD_SIDE] = { .type = NLA_BINARY },
};

static const struct nla_policy record_new_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_SERVER] = { .type = NLA_U32 },
	[KIMAP_A_RECORD] = NLA_POLICY_NESTED(new_record),
};

static const struct nla_policy sealed_record[KIMAP_A_RECORD_MAX + 1] = {
	[KIMAP_A_RECORD_ID] = { .type = NLA_U64 },
	[KIMAP_A_RECORD_PREVIOUS] = NLA_POLICY_EXACT_LEN(KIMAP_REVISION_LEN),
	[KIMAP_A_RECORD_SEALED] = { .type = NLA_BINARY },
};

static const struct nla_policy record_load_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_SERVER] = { .type = NLA_U32 },
	[KIMAP_A_RECORD] = NLA_POLICY_NESTED(sealed_record),
};

static const struct nla_policy record_id[KIMAP_A_RECORD_MAX + 1] = {
	[KIMAP_A_RECORD_ID] = { .type = NLA_U64 },
};

static const struct nla_policy record_id_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_SERVER] = { .type = NLA_U32 },
	[KIMAP_A_RECORD] = NLA_POLICY_NESTED(record_id),
};

static const struct nla_policy record_chip[KIMAP_A_RECORD_MAX + 1] = {
	[KIMAP_A_RECORD_ID] = { .type = NLA_U64 },
	[KIMAP_A_RECORD_UID] = { .type = NLA_BINARY },
};

static const struct nla_policy record_find_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_SERVER] = { .type = NLA_U32 },
	[KIMAP_A_RECORD] = NLA_POLICY_NESTED(record_chip),
};

static const struct nla_policy record_mask[KIMAP_A_RECORD_MAX + 1] = {
	[KIMAP_A_RECORD_ID] = { .type = NLA_U64 },
	[KIMAP_A_RECORD_MASK] = { .type = NLA_BINARY },
};

static const struct nla_policy record_side_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_SERVER] = { .type = NLA_U32 },
	[KIMAP_A_RECORD] = NLA_POLICY_NESTED(record_mask),
};

static const struct nla_policy exchange_begin_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_SERVER] = { .type = NLA_U32 },
	[KIMAP_A_COUNT] = NLA_POLICY_RANGE(NLA_U32, 1, KIMAP_BATCH_MAX),
	[KIMAP_A_TIMEOUT_MS] = TIMEOUT_POLICY,
	[KIMAP_A_NONCE] = { .type = NLA_BINARY },
};

static const struct nla_policy hello_step[KIMAP_A_EXCHANGE_MAX + 1] = {
	[KIMAP_A_EXCHANGE_ID] = { .type = NLA_U32 },
	[KIMAP_A_EXCHANGE_MESSAGE] = { .type = NLA_BINARY },
	[KIMAP_A_EXCHANGE_UNCONFIRMED] = { .type = NLA_BINARY },
	[KIMAP_A_EXCHANGE_RELEASE] = { .type = NLA_FLAG },
};

static const struct nla_policy exchange_hello_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_SERVER] = { .type = NLA_U32 },
	[KIMAP_A_EXCHANGE] = NLA_POLICY_NESTED(hello_step),
};

static const struct nla_policy message_step[KIMAP_A_EXCHANGE_MAX + 1] = {
	[KIMAP_A_EXCHANGE_ID] = { .type = NLA_U32 },
	[KIMAP_A_EXCHANGE_MESSAGE] = { .type = NLA_BINARY },
};

static const struct nla_policy exchange_message_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_SERVER] = { .type = NLA_U32 },
	[KIMAP_A_EXCHANGE] = NLA_POLICY_NESTED(message_step),
};

static const struct nla_policy stored_step[KIMAP_A_EXCHANGE_MAX + 1] = {
	[KIMAP_A_EXCHANGE_ID] = { .type = NLA_U32 },
	[KIMAP_A_EXCHANGE_STORED] = { .type = NLA_FLAG },
};

static const struct nla_policy exchange_stored_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_SERVER] = { .type = NLA_U32 },
	[KIMAP_A_EXCHANGE] = NLA_POLICY_NESTED(stored_step),
};

static const struct nla_policy tag_new_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_SUITE] = { .type = NLA_U32 },
	[KIMAP_A_KEY] = { .type = NLA_BINARY },
	[KIMAP_A_FIXED_NONCES] = { .type = NLA_FLAG },
	[KIMAP_A_MASTER_KEY] = { .type = NLA_S32 },
	[KIMAP_A_SEALED] = { .type = NLA_BINARY },
};

static const struct nla_policy tag_id_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_TAG] = { .type = NLA_U32 },
};

static const struct nla_policy tag_apdu_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_TAG] = { .type = NLA_U32 },
	[KIMAP_A_APDU] = { .type = NLA_BINARY },
	[KIMAP_A_NONCE] = { .type = NLA_BINARY },
};

/* A command's flags also hold for its dump, which a member may not always have. */
static int start_server_dump(struct netlink_callback *cb)
{
	return kimap_check_admin(cb->skb, cb->extack);
}

/* Any other refusal is left to the dump, where older kernels pass on its reason. */
static int start_record_dump(struct netlink_callback *cb)
{
	struct kimap_server *server;

	server = kimap_permitted_server(cb->skb, genl_info_dump(cb)->attrs, NULL);
	if (!IS_ERR(server))
		kimap_server_put(server);
	return server == ERR_PTR(-EPERM) ? kimap_check_admin(cb->skb, cb->extack) : 0;
}

/* pre_doit() finds the context, and lets in its group as well as administrators. */
#define NEEDS_SERVER	BIT(0)
/* Its work grows with the context's records. */
#define TRIES_KEYS	BIT(1)

#define ADMIN	.flags = GENL_ADMIN_PERM
#define SERVER	.internal_flags = NEEDS_SERVER
#define SEARCH	.internal_flags = NEEDS_SERVER | TRIES_KEYS

#define OP(name, handler, accepts, ...) {				\
	.cmd = KIMAP_CMD_##name,					\
	.doit = kimap_nl_##handler,					\
	.policy = accepts##_policy,					\
	.maxattr = KIMAP_A_MAX,						\
	__VA_ARGS__							\
}

static const struct genl_ops ops[] = {
	OP(SERVER_NEW, server_new, server_new, ADMIN),
	OP(SERVER_GET, server_get, server_get, SERVER,
	   .start = start_server_dump, .dumpit = kimap_nl_server_dump),
	OP(SERVER_SET, server_set, server_set, SERVER),
	OP(SERVER_DEL, server_del, server_del, ADMIN),
	OP(RECORD_NEW, record_new, record_new, ADMIN, SERVER),
	OP(RECORD_LOAD, record_load, record_load, SERVER),
	OP(RECORD_REVOKE, record_revoke, record_id, SERVER),
	OP(RECORD_GET, record_get, record_id, SERVER,
	   .start = start_record_dump, .dumpit = kimap_nl_record_dump),
	OP(EXCHANGE_BEGIN, exchange_begin, exchange_begin, SERVER),
	OP(EXCHANGE_HELLO, exchange_hello, exchange_hello, SEARCH),
	OP(EXCHANGE_OFFER, exchange_step, exchange_stored, SEARCH),
	OP(EXCHANGE_CONFIRM, exchange_step, exchange_message, SEARCH),
	OP(EXCHANGE_END, exchange_step, exchange_stored, SERVER),
	OP(TAG_NEW, tag_new, tag_new, ADMIN),
	OP(TAG_GET, tag_get, tag_id, ADMIN, .dumpit = kimap_nl_tag_dump),
	OP(TAG_DEL, tag_del, tag_id, ADMIN),
	OP(TAG_APDU, tag_apdu, tag_apdu, ADMIN),
	OP(EXCHANGE_LOCATE, exchange_step, exchange_message, SEARCH),
	OP(EXCHANGE_AUTH, exchange_step, exchange_message, SEARCH),
	OP(RECORD_FIND, record_find, record_find, SEARCH),
	OP(RECORD_SIDE, record_side, record_side, ADMIN, SERVER),
	OP(RECORD_RELEASE, record_release, record_id, ADMIN, SERVER),
};

static void wipe_attr_if(struct nlattr *attr, int type, int or_type)
{
	if (nla_type(attr) == type || nla_type(attr) == or_type)
		memzero_explicit(nla_data(attr), nla_len(attr));
}

/* Netlink frees a request as it is, and echoes it with an error. */
static void wipe_request(struct genl_info *info)
{
	struct nlattr *attr, *inner;
	int rem, inner_rem;

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, rem) {
		wipe_attr_if(attr, KIMAP_A_KEY, KIMAP_A_APDU);
		if (nla_type(attr) != KIMAP_A_RECORD)
			continue;
		nla_for_each_nested(inner, attr, inner_rem) {
			wipe_attr_if(inner, KIMAP_A_RECORD_KEY, KIMAP_A_RECORD_MASK);
			wipe_attr_if(inner, KIMAP_A_RECORD_UID, KIMAP_A_RECORD_SIDE);
		}
	}
}

static int get_server(const struct genl_split_ops *op, struct sk_buff *skb,
		      struct genl_info *info)
{
	info->user_ptr[0] = op->internal_flags & NEEDS_SERVER ?
			    kimap_permitted_server(skb, info->attrs, info->extack) : NULL;
	return PTR_ERR_OR_ZERO(info->user_ptr[0]);
}

static void put_server(struct genl_info *info)
{
	if (!IS_ERR_OR_NULL(info->user_ptr[0]))
		kimap_server_put(kimap_request_server(info));
}

static void post_doit(const struct genl_split_ops *op, struct sk_buff *skb,
		      struct genl_info *info)
{
	wipe_request(info);
	put_server(info);
	kimap_wipe_stack();
}

/* The requests before it may have changed which contexts there are. */
static int serve_deferred(const struct genl_split_ops *op, struct sk_buff *skb,
			  struct genl_info *info)
{
	const int err = get_server(op, skb, info) ?: op->doit(skb, info);

	post_doit(op, skb, info);
	return err;
}

static int pre_doit(const struct genl_split_ops *op, struct sk_buff *skb,
		    struct genl_info *info)
{
	int err = get_server(op, skb, info);
	const bool is_long = !err && op->internal_flags & TRIES_KEYS &&
			     kimap_nl_step_is_long(skb, info);

	if (err != -EPERM && kimap_should_defer(skb, is_long)) {
		put_server(info);
		err = kimap_defer(op, skb, info, serve_deferred);
	}
	if (err && err != -EINTR)
		wipe_request(info);
	return err;
}

static const struct genl_multicast_group groups[] = {
	{ .name = KIMAP_MCGRP_EVENTS, .flags = GENL_MCAST_CAP_NET_ADMIN },
};

static struct genl_family family __ro_after_init = {
	.name = KIMAP_FAMILY_NAME,
	.version = KIMAP_FAMILY_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.pre_doit = pre_doit,
	.post_doit = post_doit,
	.ops = ops,
	.n_ops = ARRAY_SIZE(ops),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

int __init kimap_family_init(void)
{
	int err;

	err = kimap_namespace_init();
	if (err)
		return err;

	err = kimap_event_register(&family);
	if (err)
		kimap_namespace_exit();
	return err;
}

void kimap_family_exit(void)
{
	kimap_event_unregister(&family);
	kimap_namespace_exit();
}

MODULE_ALIAS_GENL_FAMILY(KIMAP_FAMILY_NAME);
