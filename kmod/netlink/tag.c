// SPDX-License-Identifier: GPL-2.0

#include "namespace.h"
#include "request.h"

#define TAG_REPLY_SIZE (64 + KIMAP_SEALED_MAX)

static struct kimap_tag_contexts *tags_of(struct genl_info *info)
{
	return &kimap_net(genl_info_net(info))->tags;
}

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
	const struct kimap_tag_context *context = item;

	return put_fields(skb, context->id, context->tag.suite->id,
			  context->tag.state == KIMAP_TAG_BLANK, context->fixed_nonces);
}

static int bind_to_caller(struct kimap_tag_context *context, struct genl_info *info)
{
	const struct nlattr *master = info->attrs[KIMAP_A_MASTER_KEY];
	const struct nlattr *sealed = info->attrs[KIMAP_A_SEALED];
	const char *why = NULL;
	int err;

	if (!master)
		return 0;
	err = kimap_tag_context_bind(context, nla_get_s32(master), info->snd_portid, &why);
	if (err || !sealed)
		return kimap_refuse_master(info, err, why);

	err = kimap_tag_context_unseal(context, nla_data(sealed), nla_len(sealed));
	return kimap_refuse_sealed(info->extack, sealed, err);
}

static int create(struct genl_info *info, const struct kimap_suite *suite,
		  bool fixed_nonces, u32 *id)
{
	const struct nlattr *key = info->attrs[KIMAP_A_KEY];
	struct kimap_tag_context *context;
	int err;

	context = kimap_tag_context_new(suite, key ? nla_data(key) : NULL, fixed_nonces);
	if (IS_ERR(context))
		return PTR_ERR(context);

	err = bind_to_caller(context, info) ?: kimap_tag_context_add(tags_of(info), context, id);
	if (err)
		kimap_tag_context_free(context);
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
				    ERANGE, "no such suite for a tag context");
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
				struct kimap_tag_context *context))
{
	struct kimap_tag_context *context;
	struct sk_buff *reply;
	int err;

	if (kimap_lacks(info->extack, NULL, info->attrs, TAG))
		return -EINVAL;

	reply = kimap_reply_new(info, TAG_REPLY_SIZE);
	if (!reply)
		return -ENOMEM;

	context = kimap_tag_context_lock(tags_of(info), nla_get_u32(info->attrs[KIMAP_A_TAG]));
	if (!context)
		return kimap_reply_send(reply, info, no_such_tag(info));

	context->stored = false;
	err = kimap_reply_send(reply, info, fill(reply, info, context));

	/* A tag must not go on under a key that the caller never got. */
	if (err && context->owner && context->stored)
		context->tag.state = KIMAP_TAG_HALTED;
	mutex_unlock(&tags_of(info)->lock);
	return err;
}

static int describe(struct sk_buff *reply, struct genl_info *info,
		    struct kimap_tag_context *context)
{
	return put_tag(reply, context);
}

int kimap_nl_tag_get(struct sk_buff *skb, struct genl_info *info)
{
	return with_tag(info, describe);
}

int kimap_nl_tag_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct kimap_net *kn = kimap_net(sock_net(skb->sk));

	return kimap_dump_refuse_filter(cb, KIMAP_A_TAG) ?:
	       kimap_dump_registry(skb, cb, &kn->tags.registry, &kn->tags.lock, put_tag);
}

int kimap_nl_tag_del(struct sk_buff *skb, struct genl_info *info)
{
	if (kimap_lacks(info->extack, NULL, info->attrs, TAG))
		return -EINVAL;
	if (kimap_tag_context_delete(tags_of(info), nla_get_u32(info->attrs[KIMAP_A_TAG])))
		return no_such_tag(info);
	return 0;
}

static int put_new_key(struct sk_buff *reply, struct kimap_tag_context *context)
{
	struct kimap_sealed sealed;

	if (!context->owner || !context->stored)
		return 0;
	return kimap_tag_context_seal(context, &sealed) ?:
	       nla_put(reply, KIMAP_A_SEALED, sealed.len, sealed.bytes);
}

static int run_apdu(struct sk_buff *reply, struct genl_info *info,
		    struct kimap_tag_context *context)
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
	if (xt && !context->fixed_nonces)
		return kimap_refuse(info->extack, xt, EINVAL,
				    "the context was not made with FIXED_NONCES");
	if (xt && nla_len(xt) != context->tag.suite->word_len)
		return kimap_refuse(info->extack, xt, EINVAL,
				    "not the length of this suite's nonces");

	context->fixed_xt = xt ? nla_data(xt) : NULL;
	len = kimap_tag_apdu(&context->tag, nla_data(command), nla_len(command),
			     answer);
	context->fixed_xt = NULL;
	return put_new_key(reply, context) ?: nla_put(reply, KIMAP_A_APDU, len, answer);
}

int kimap_nl_tag_apdu(struct sk_buff *skb, struct genl_info *info)
{
	return with_tag(info, run_apdu);
}
