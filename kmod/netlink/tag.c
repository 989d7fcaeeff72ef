// SPDX-License-Identifier: GPL-2.0

#include <net/sock.h>

#include "namespace.h"
#include "netlink.h"
#include "../tag_context.h"

#define TAG_REPLY_SIZE (64 + KIMAP_SEALED_MAX)

static int put_fields(struct sk_buff *skb, u32 id, u32 suite, bool blank,
		      bool fixed_nonces)
{
	if (nla_put_u32(skb, KIMAP_A_TAG, id) ||
	    nla_put_u32(skb, KIMAP_A_SUITE, suite) ||
	    (blank && nla_put_flag(skb, KIMAP_A_BLANK)) ||
	    (fixed_nonces && nla_put_flag(skb, KIMAP_A_FIXED_NONCES)))
		return -EMSGSIZE;
	return 0;
}

static int put_tag(struct sk_buff *skb, void *item)
{
	const struct kimap_softtag *soft = item;

	return put_fields(skb, soft->id, soft->tag.suite->id,
			  soft->tag.state == KIMAP_TAG_BLANK, soft->fixed_nonces);
}

static int bind_to_caller(struct kimap_softtag *soft, struct genl_info *info)
{
	const struct nlattr *master = info->attrs[KIMAP_A_MASTER_KEY];
	const struct nlattr *sealed = info->attrs[KIMAP_A_SEALED];
	int err;

	if (!master)
		return 0;
	err = kimap_softtag_bind(soft, nla_get_s32(master), info->snd_portid, info->extack);
	if (err == -ENOKEY)
		NL_SET_BAD_ATTR(info->extack, master);
	if (err || !sealed)
		return err;

	err = kimap_softtag_unseal(soft, nla_data(sealed), nla_len(sealed));
	return kimap_refuse_sealed(info->extack, sealed, err);
}

static int create(struct genl_info *info, const struct kimap_suite *suite,
		  bool fixed_nonces, u32 *id)
{
	const struct nlattr *key = info->attrs[KIMAP_A_KEY];
	struct kimap_softtag *soft;
	int err;

	soft = kimap_softtag_new(suite, key ? nla_data(key) : NULL, fixed_nonces);
	if (IS_ERR(soft))
		return PTR_ERR(soft);

	err = bind_to_caller(soft, info) ?: kimap_softtag_add(genl_info_net(info), soft, id);
	if (err)
		kimap_softtag_free(soft);
	return err;
}

int kimap_nl_tag_new(struct sk_buff *skb, struct genl_info *info)
{
	const bool fixed_nonces = nla_get_flag(info->attrs[KIMAP_A_FIXED_NONCES]);
	const struct nlattr *sealed = info->attrs[KIMAP_A_SEALED];
	const struct nlattr *key = info->attrs[KIMAP_A_KEY];
	const struct kimap_suite *suite;
	struct sk_buff *reply;
	int err;
	u32 id;

	if (kimap_lacks(info->extack, NULL, info->attrs, SUITE))
		return -EINVAL;
	suite = kimap_suite_find(nla_get_u32(info->attrs[KIMAP_A_SUITE]));
	if (!suite)
		return kimap_refuse(info->extack, info->attrs[KIMAP_A_SUITE],
				    ERANGE, "no such suite");
	if (key && nla_len(key) != suite->key_len)
		return kimap_refuse(info->extack, key, EINVAL,
				    "not the length of this suite's keys");
	if (key && sealed)
		return kimap_refuse(info->extack, sealed, EINVAL,
				    "give KEY or SEALED, not both");
	if (sealed && kimap_lacks(info->extack, NULL, info->attrs, MASTER_KEY))
		return -EINVAL;

	reply = kimap_reply_new(info, TAG_REPLY_SIZE);
	if (!reply)
		return -ENOMEM;

	err = create(info, suite, fixed_nonces, &id) ?:
	      put_fields(reply, id, suite->id, !key && !sealed, fixed_nonces);
	if (err == -ENOSPC)
		GENL_SET_ERR_MSG(info, "the namespace has reached its limit of tag contexts");
	return kimap_reply_send(reply, info, err);
}

static int no_such_tag(struct genl_info *info)
{
	return kimap_refuse(info->extack, info->attrs[KIMAP_A_TAG], ENODEV,
			    "no such tag context");
}

/* Replies with what @fill makes of the tag that the request names. */
static int with_tag(struct genl_info *info,
		    int (*fill)(struct sk_buff *reply, struct genl_info *info,
				struct kimap_softtag *soft))
{
	struct net *net = genl_info_net(info);
	struct kimap_softtag *soft;
	struct sk_buff *reply;
	int err;

	if (kimap_lacks(info->extack, NULL, info->attrs, TAG))
		return -EINVAL;

	reply = kimap_reply_new(info, TAG_REPLY_SIZE);
	if (!reply)
		return -ENOMEM;

	soft = kimap_softtag_lock(net, nla_get_u32(info->attrs[KIMAP_A_TAG]));
	if (!soft)
		return kimap_reply_send(reply, info, no_such_tag(info));

	soft->stored = false;
	err = kimap_reply_send(reply, info, fill(reply, info, soft));

	/* A tag must not go on under a key that the caller never got. */
	if (err && soft->owner && soft->stored)
		soft->tag.state = KIMAP_TAG_HALTED;
	kimap_softtag_unlock(net);
	return err;
}

static int describe(struct sk_buff *reply, struct genl_info *info,
		    struct kimap_softtag *soft)
{
	return put_tag(reply, soft);
}

int kimap_nl_tag_get(struct sk_buff *skb, struct genl_info *info)
{
	return with_tag(info, describe);
}

int kimap_nl_tag_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct kimap_net *kn = kimap_net(sock_net(skb->sk));

	return kimap_dump_refuse_filter(cb, KIMAP_A_TAG) ?:
	       kimap_dump_registry(skb, cb, &kn->tags, &kn->tags_lock, put_tag);
}

int kimap_nl_tag_del(struct sk_buff *skb, struct genl_info *info)
{
	if (kimap_lacks(info->extack, NULL, info->attrs, TAG))
		return -EINVAL;
	if (kimap_softtag_delete(genl_info_net(info),
				 nla_get_u32(info->attrs[KIMAP_A_TAG])))
		return no_such_tag(info);
	return 0;
}

static int put_new_key(struct sk_buff *reply, struct kimap_softtag *soft)
{
	u8 sealed[KIMAP_SEALED_LEN];

	if (!soft->owner || !soft->stored)
		return 0;
	return kimap_softtag_seal(soft, sealed) ?:
	       nla_put(reply, KIMAP_A_SEALED, sizeof(sealed), sealed);
}

static int run_apdu(struct sk_buff *reply, struct genl_info *info,
		    struct kimap_softtag *soft)
{
	const struct nlattr *command = info->attrs[KIMAP_A_APDU];
	const struct nlattr *xt = info->attrs[KIMAP_A_NONCE];
	u8 answer[KIMAP_ANSWER_MAX];
	size_t len;

	if (kimap_lacks(info->extack, NULL, info->attrs, APDU))
		return -EINVAL;
	if (nla_len(command) > KIMAP_APDU_MAX)
		return kimap_refuse(info->extack, command, ERANGE,
				    "the APDU is too long");
	if (xt && !soft->fixed_nonces)
		return kimap_refuse(info->extack, xt, EINVAL,
				    "the context was not made with FIXED_NONCES");
	if (xt && nla_len(xt) != soft->tag.suite->word_len)
		return kimap_refuse(info->extack, xt, EINVAL,
				    "not the length of this suite's nonces");

	soft->fixed_xt = xt ? nla_data(xt) : NULL;
	len = kimap_tag_apdu(&soft->tag, nla_data(command), nla_len(command),
			     answer);
	soft->fixed_xt = NULL;
	return put_new_key(reply, soft) ?: nla_put(reply, KIMAP_A_APDU, len, answer);
}

int kimap_nl_tag_apdu(struct sk_buff *skb, struct genl_info *info)
{
	return with_tag(info, run_apdu);
}
