// SPDX-License-Identifier: GPL-2.0
/*
 * Each handler allocates its reply before it takes its step, so that a step is
 * never taken and then reported as failed.
 */

#include <linux/slab.h>

#include "../steps.h"
#include "request.h"

int kimap_put_exchange(struct sk_buff *skb,
		       const struct kimap_exchange *exchange, bool with_change,
		       const struct kimap_message *message)
{
	struct nlattr *nest = nla_nest_start(skb, KIMAP_A_EXCHANGE);
	const struct kimap_change *change = &exchange->change;

	if (!nest || nla_put_u32(skb, KIMAP_A_EXCHANGE_ID, exchange->id) ||
	    nla_put_u32(skb, KIMAP_A_EXCHANGE_RESULT, exchange->result))
		return -EMSGSIZE;

	with_change &= exchange->result == KIMAP_RESULT_PROCEED;
	if (exchange->identified &&
	    kimap_put_record(skb, KIMAP_A_EXCHANGE_RECORD, &change->record,
			     with_change ? change : NULL))
		return -EMSGSIZE;

	if (message &&
	    (nla_put(skb, KIMAP_A_EXCHANGE_MESSAGE, message->len, message->bytes) ||
	     (message->more && nla_put_flag(skb, KIMAP_A_EXCHANGE_MORE))))
		return -EMSGSIZE;

	nla_nest_end(skb, nest);
	return 0;
}

static int begin(struct sk_buff *reply, struct genl_info *info, u32 *ids,
		 u32 count)
{
	struct kimap_server *server = kimap_request_server(info);
	const struct nlattr *fixed = info->attrs[KIMAP_A_NONCE];
	const struct nlattr *timeout = info->attrs[KIMAP_A_TIMEOUT_MS];
	u8 xs[KIMAP_WORD_MAX];
	struct nlattr *nest;
	int err;
	u32 i;

	/* A chip's proof does not depend on xt, so a second use of xs would take a replay. */
	if (count > 1 && kimap_has_chips(server->suite))
		return kimap_refuse(info->extack, info->attrs[KIMAP_A_COUNT], EINVAL,
				    "exchanges of ntag424 cannot share an xs");
	if (fixed && !server->config.fixed_nonces)
		return kimap_refuse(info->extack, fixed, EINVAL,
				    "the context was not made with FIXED_NONCES");
	if (fixed && nla_len(fixed) != server->suite->word_len)
		return kimap_refuse(info->extack, fixed, EINVAL,
				    "not the length of this suite's nonces");
	if (fixed)
		nla_memcpy(xs, fixed, sizeof(xs));

	err = kimap_exchange_begin(server, xs, fixed,
				   timeout ? nla_get_u32(timeout) : server->config.timeout_ms,
				   ids, count);
	if (err == -ENOSPC)
		GENL_SET_ERR_MSG(info, "the context has reached its limit of open exchanges");
	if (err)
		return err;

	if (!kimap_has_chips(server->suite) &&
	    nla_put(reply, KIMAP_A_NONCE, server->suite->word_len, xs))
		return -EMSGSIZE;
	for (i = 0; i < count; i++) {
		nest = nla_nest_start(reply, KIMAP_A_EXCHANGE);
		if (!nest || nla_put_u32(reply, KIMAP_A_EXCHANGE_ID, ids[i]))
			return -EMSGSIZE;
		nla_nest_end(reply, nest);
	}
	return 0;
}

int kimap_nl_exchange_begin(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *attr = info->attrs[KIMAP_A_COUNT];
	const u32 count = attr ? nla_get_u32(attr) : 1;
	struct sk_buff *reply;
	int err;
	u32 *ids;

	reply = kimap_reply_new(info, nla_total_size(KIMAP_WORD_MAX) +
				count * nla_total_size(nla_total_size(sizeof(u32))));
	if (!reply)
		return -ENOMEM;

	ids = kmalloc_array(count, sizeof(*ids), GFP_KERNEL);
	err = ids ? begin(reply, info, ids, count) : -ENOMEM;
	kfree(ids);
	return kimap_reply_send(reply, info, err);
}

/* Checks that @step's MESSAGE, if it takes one, has the suite's length. */
static int check_message(struct genl_info *info, const struct nlattr *nest,
			 struct nlattr **attrs, enum kimap_step step)
{
	const size_t len = kimap_step_takes(kimap_request_server(info)->suite, step);
	const struct nlattr *message = attrs[KIMAP_A_EXCHANGE_MESSAGE];

	if (!len)
		return 0;
	if (kimap_lacks(info->extack, nest, attrs, EXCHANGE_MESSAGE))
		return -EINVAL;
	if (nla_len(message) != len)
		return kimap_refuse(info->extack, message, EINVAL,
				    "not the length that this message has in this suite");
	return 0;
}

/* Parses @nest into @attrs, and claims the exchange that it names. */
static struct kimap_exchange *claim(struct genl_info *info,
				    const struct nlattr *nest,
				    struct nlattr *attrs[KIMAP_A_EXCHANGE_MAX + 1],
				    enum kimap_step step)
{
	struct netlink_ext_ack *extack = info->extack;
	struct kimap_exchange *exchange;
	const struct nlattr *id;
	int err;

	err = nla_parse_nested(attrs, KIMAP_A_EXCHANGE_MAX, nest, NULL, extack);
	if (err)
		return ERR_PTR(err);
	if (kimap_lacks(extack, nest, attrs, EXCHANGE_ID))
		return ERR_PTR(-EINVAL);
	err = check_message(info, nest, attrs, step);
	if (err)
		return ERR_PTR(err);

	id = attrs[KIMAP_A_EXCHANGE_ID];
	exchange = kimap_exchange_claim(kimap_request_server(info),
					nla_get_u32(id), step);
	if (exchange == ERR_PTR(-ETIMEDOUT))
		NL_SET_ERR_MSG_ATTR(extack, id, "no such exchange: it has ended or expired");
	else if (exchange == ERR_PTR(-EBUSY))
		NL_SET_ERR_MSG_ATTR(extack, id, "the exchange is in use by another request");
	else if (exchange == ERR_PTR(-EPROTO))
		NL_SET_ERR_MSG_ATTR(extack, id,
				    "out of order: this is not the exchange's next step");
	return exchange;
}

static int add_unconfirmed(struct genl_info *info, const struct nlattr *attr,
			   struct kimap_exchange *exchange)
{
	const struct kimap_suite *suite = kimap_request_server(info)->suite;
	const u8 *value = nla_data(attr), *end = value + nla_len(attr);
	u32 i, *count = &exchange->broadcast.unconfirmed_count;
	const int len = 2 * suite->word_len;

	if (!suite->broadcast)
		return kimap_refuse(info->extack, attr, EINVAL,
				    "only the paper's suites recover by UNCONFIRMED");
	if (!nla_len(attr) || nla_len(attr) % len)
		return kimap_refuse(info->extack, attr, EINVAL,
				    "not the length of this suite's xs and xt");

	for (; value < end; value += len) {
		if (*count == KIMAP_UNCONFIRMED_MAX)
			return kimap_refuse(info->extack, attr, ERANGE,
					    "too many unconfirmed exchanges");

		/* It would put one pair on the air twice. */
		for (i = 0; i < *count; i++)
			if (!memcmp(value, exchange->broadcast.unconfirmed[i], len))
				return kimap_refuse(info->extack, attr, EINVAL,
						    "the same unconfirmed exchange twice");
		memcpy(exchange->broadcast.unconfirmed[(*count)++], value, len);
	}
	return 0;
}

static int check_release(const struct sk_buff *skb, struct genl_info *info,
			 const struct nlattr *release)
{
	if (!kimap_has_chips(kimap_request_server(info)->suite))
		return kimap_refuse(info->extack, release, EINVAL,
				    "only a tag of the suite ntag424 can be released");
	return kimap_check_admin(skb, info->extack);
}

static struct kimap_exchange *claim_hello(const struct sk_buff *skb, struct genl_info *info,
					  const struct nlattr *nest)
{
	struct nlattr *attrs[KIMAP_A_EXCHANGE_MAX + 1], *attr;
	struct kimap_exchange *exchange;
	int rem, err = 0;

	exchange = claim(info, nest, attrs, KIMAP_STEP_HELLO);
	if (IS_ERR(exchange))
		return exchange;

	nla_memcpy(exchange->hello, attrs[KIMAP_A_EXCHANGE_MESSAGE],
		   sizeof(exchange->hello));

	if (kimap_request_server(info)->suite->broadcast)
		exchange->broadcast.unconfirmed_count = 0;
	nla_for_each_nested(attr, nest, rem) {
		if (nla_type(attr) == KIMAP_A_EXCHANGE_UNCONFIRMED)
			err = add_unconfirmed(info, attr, exchange);
		else if (nla_type(attr) == KIMAP_A_EXCHANGE_RELEASE)
			err = check_release(skb, info, attr);
		if (err) {
			kimap_exchange_release(kimap_request_server(info), exchange);
			return ERR_PTR(err);
		}
	}
	exchange->releases = attrs[KIMAP_A_EXCHANGE_RELEASE];
	return exchange;
}

static int hello(const struct sk_buff *skb, struct sk_buff *reply, struct genl_info *info,
		 struct kimap_exchange **batch)
{
	struct kimap_server *server = kimap_request_server(info);
	unsigned int i, count = 0;
	struct nlattr *nest = NULL;
	int err;

	while ((nest = kimap_next_attr(info, KIMAP_A_EXCHANGE, nest))) {
		batch[count] = claim_hello(skb, info, nest);
		err = PTR_ERR_OR_ZERO(batch[count]);
		if (err)
			goto out;
		count++;
	}

	err = kimap_step_hello(server, batch, count);
	for (i = 0; i < count && !err; i++)
		err = kimap_put_exchange(reply, batch[i], true, NULL);
out:
	while (count--) {
		if (err)
			batch[count]->releases = false;
		kimap_exchange_release(server, batch[count]);
	}
	return err;
}

int kimap_nl_exchange_hello(struct sk_buff *skb, struct genl_info *info)
{
	int count = kimap_count_attrs(info, KIMAP_A_EXCHANGE, KIMAP_BATCH_MAX);
	struct kimap_exchange **batch;
	struct sk_buff *reply;
	int err;

	if (count < 0)
		return count;

	reply = kimap_reply_new(info, count * KIMAP_ITEM_SIZE);
	if (!reply)
		return -ENOMEM;

	batch = kmalloc_array(count, sizeof(*batch), GFP_KERNEL);
	err = batch ? hello(skb, reply, info, batch) : -ENOMEM;
	kfree(batch);
	return kimap_reply_send(reply, info, err);
}

static enum kimap_step step_of(const struct genl_info *info)
{
	switch (info->genlhdr->cmd) {
	case KIMAP_CMD_RECORD_FIND:	/* it too goes through every record */
	case KIMAP_CMD_EXCHANGE_LOCATE:
		return KIMAP_STEP_LOCATE;
	case KIMAP_CMD_EXCHANGE_AUTH:
		return KIMAP_STEP_AUTH;
	case KIMAP_CMD_EXCHANGE_HELLO:
		return KIMAP_STEP_HELLO;
	case KIMAP_CMD_EXCHANGE_OFFER:
		return KIMAP_STEP_OFFER;
	case KIMAP_CMD_EXCHANGE_CONFIRM:
		return KIMAP_STEP_CONFIRM;
	default:
		return KIMAP_STEP_END;
	}
}

static int take_step(struct sk_buff *reply, struct genl_info *info, struct nlattr **attrs,
		     struct kimap_exchange *exchange)
{
	const struct nlattr *taken = attrs[KIMAP_A_EXCHANGE_MESSAGE];
	const bool stored = nla_get_flag(attrs[KIMAP_A_EXCHANGE_STORED]);
	struct kimap_server *server = kimap_request_server(info);
	struct kimap_message given;

	switch (step_of(info)) {
	case KIMAP_STEP_LOCATE:
		return kimap_step_locate(server, exchange, nla_data(taken)) ?:
		       kimap_put_exchange(reply, exchange, false, NULL);
	case KIMAP_STEP_AUTH:
		kimap_step_auth(exchange, nla_data(taken), &given);
		return kimap_put_exchange(reply, exchange, false, &given);
	case KIMAP_STEP_OFFER:
		return kimap_step_offer(server, exchange, stored, &given) ?:
		       kimap_put_exchange(reply, exchange, false, &given);
	case KIMAP_STEP_CONFIRM:
		return kimap_step_confirm(server, exchange, nla_data(taken)) ?:
		       kimap_put_exchange(reply, exchange, true, NULL);
	default:
		return kimap_step_end(server, exchange, stored) ?:
		       kimap_put_exchange(reply, exchange, false, NULL);
	}
}

/* Every step but HELLO takes one exchange at a time. */
int kimap_nl_exchange_step(struct sk_buff *skb, struct genl_info *info)
{
	struct kimap_server *server = kimap_request_server(info);
	const enum kimap_step step = step_of(info);
	struct nlattr *attrs[KIMAP_A_EXCHANGE_MAX + 1];
	struct kimap_exchange *exchange;
	struct sk_buff *reply;
	int err;

	err = kimap_count_attrs(info, KIMAP_A_EXCHANGE, 1);
	if (err < 0)
		return err;

	reply = kimap_reply_new(info, KIMAP_ITEM_SIZE +
				nla_total_size(KIMAP_MESSAGE_MAX));
	if (!reply)
		return -ENOMEM;

	exchange = claim(info, info->attrs[KIMAP_A_EXCHANGE], attrs, step);
	if (IS_ERR(exchange))
		return kimap_reply_send(reply, info, PTR_ERR(exchange));

	/* A member could otherwise take over an administrator's release. */
	err = (exchange->releases ? kimap_check_admin(skb, info->extack) : 0) ?:
	      take_step(reply, info, attrs, exchange);
	if (step == KIMAP_STEP_END && !err)
		kimap_exchange_end(server, exchange);
	else
		kimap_exchange_release(server, exchange);
	return kimap_reply_send(reply, info, err);
}

/* Netlink keeps its lock for a whole datagram, so short steps add up too. */
bool kimap_nl_step_is_long(const struct sk_buff *skb, struct genl_info *info)
{
	struct nlattr *nest = NULL;
	unsigned int count = 0;

	while ((nest = kimap_next_attr(info, KIMAP_A_EXCHANGE, nest)))
		count++;
	return skb_headroom(skb) ||
	       kimap_step_is_long(kimap_request_server(info), step_of(info), count);
}
