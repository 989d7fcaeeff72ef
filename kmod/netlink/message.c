// SPDX-License-Identifier: GPL-2.0
/* Reading requests, and framing replies and dumps. */

#include "request.h"

int kimap_refuse_sealed(struct netlink_ext_ack *extack, const struct nlattr *sealed, int err)
{
	switch (err) {
	case -EBADMSG:
		return kimap_refuse(extack, sealed, EBADMSG,
				    "the sealed record is damaged, or is of another id or suite");
	case -EKEYREJECTED:
		return kimap_refuse(extack, sealed, EKEYREJECTED,
				    "the record is sealed under another master key");
	case -EPROTONOSUPPORT:
		return kimap_refuse(extack, sealed, EPROTONOSUPPORT,
				    "the sealed record has an unknown format version");
	default:
		return err;
	}
}

int kimap_refuse_master(struct genl_info *info, int err, const char *why)
{
	if (why)
		info->extack->_msg = why;
	if (err == -ENOKEY)
		NL_SET_BAD_ATTR(info->extack, info->attrs[KIMAP_A_MASTER_KEY]);
	return err;
}

bool __kimap_lacks(struct netlink_ext_ack *extack, const struct nlattr *nest,
		   struct nlattr **attrs, int type, const char *why)
{
	if (attrs && attrs[type])
		return false;

	NL_SET_ERR_ATTR_MISS(extack, nest, type);
	if (extack)
		extack->_msg = why;
	return true;
}

struct nlattr *kimap_next_attr(struct genl_info *info, int type,
			       const struct nlattr *after)
{
	struct nlattr *attr = nlmsg_attrdata(info->nlhdr, GENL_HDRLEN);
	int rem = nlmsg_attrlen(info->nlhdr, GENL_HDRLEN);

	if (after) {
		rem -= (const u8 *)after - (const u8 *)attr;
		attr = nla_next(after, &rem);
	}
	return nla_find(attr, rem, type);
}

int kimap_count_attrs(struct genl_info *info, int type, int max)
{
	struct nlattr *attr = NULL;
	int count = 0;

	while ((attr = kimap_next_attr(info, type, attr)))
		if (++count > max)
			return kimap_refuse(info->extack, attr, ERANGE,
					    "too many of this attribute for one request");

	if (__kimap_lacks(info->extack, NULL, info->attrs, type,
			  type == KIMAP_A_RECORD ? "missing attribute RECORD" :
						   "missing attribute EXCHANGE"))
		return -EINVAL;
	return count;
}

/* An answer has the family and the command of its request. */
static struct nlmsghdr *put_header(struct sk_buff *skb, u32 port,
				   const struct nlmsghdr *request, int flags)
{
	const struct genlmsghdr *asked = nlmsg_data(request);
	const struct genlmsghdr answer = { .cmd = asked->cmd, .version = KIMAP_FAMILY_VERSION };
	struct nlmsghdr *header;

	header = nlmsg_put(skb, port, request->nlmsg_seq, request->nlmsg_type, GENL_HDRLEN, flags);
	if (header)
		memcpy(nlmsg_data(header), &answer, sizeof(answer));
	return header;
}

struct sk_buff *kimap_reply_new(struct genl_info *info, size_t size)
{
	struct sk_buff *reply = genlmsg_new(size, GFP_KERNEL);

	/* genlmsg_new() leaves room for it. */
	if (reply)
		put_header(reply, info->snd_portid, info->nlhdr, 0);
	return reply;
}

int kimap_reply_send(struct sk_buff *reply, struct genl_info *info, int err)
{
	if (err == -ECANCELED)
		GENL_SET_ERR_MSG(info, "a signal interrupted the request");
	if (err) {
		nlmsg_free(reply);
		return err;
	}

	nlmsg_end(reply, nlmsg_hdr(reply));
	return genlmsg_reply(reply, info);
}

int kimap_dump_refuse_filter(struct netlink_callback *cb, int type)
{
	struct nlattr **attrs = genl_info_dump(cb)->attrs;

	if (!attrs || !attrs[type])
		return 0;
	return kimap_refuse(cb->extack, attrs[type], EINVAL,
			    "a dump gives every item; ask for one without NLM_F_DUMP");
}

int kimap_dump_item(struct sk_buff *skb, struct netlink_callback *cb,
		    int (*fill)(struct sk_buff *skb, void *item), void *item)
{
	struct nlmsghdr *header;

	header = put_header(skb, NETLINK_CB(cb->skb).portid, cb->nlh, NLM_F_MULTI);
	if (!header)
		return -EMSGSIZE;

	if (fill(skb, item)) {
		nlmsg_cancel(skb, header);
		return -EMSGSIZE;
	}

	nl_dump_check_consistent(cb, header);
	nlmsg_end(skb, header);
	return 0;
}

int kimap_dump_registry(struct sk_buff *skb, struct netlink_callback *cb,
			struct kimap_registry *registry, struct mutex *lock,
			int (*fill)(struct sk_buff *skb, void *item))
{
	unsigned long id;
	int err = 0;
	void *item;

	mutex_lock(lock);
	cb->seq = registry->generation;
	xa_for_each_start(&registry->objects, id, item, cb->args[0]) {
		err = kimap_dump_item(skb, cb, fill, item);
		if (err)
			break;
		cb->args[0] = id + 1;
	}
	mutex_unlock(lock);
	return skb->len ?: err;
}
