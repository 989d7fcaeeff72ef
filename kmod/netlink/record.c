// SPDX-License-Identifier: GPL-2.0

#include <linux/random.h>
#include <linux/slab.h>

#include "../compat.h"
#include "../seal.h"
#include "../update.h"
#include "request.h"

int kimap_put_record_fields(struct sk_buff *skb, const struct kimap_record *record,
			    const u8 *key, const struct nlattr *mask)
{
	struct nlattr *masked;

	if (nla_put_u64_64bit(skb, KIMAP_A_RECORD_ID, record->id, KIMAP_A_RECORD_PAD) ||
	    nla_put_u64_64bit(skb, KIMAP_A_RECORD_PERIOD, record->period, KIMAP_A_RECORD_PAD) ||
	    nla_put(skb, KIMAP_A_RECORD_REVISION, KIMAP_REVISION_LEN, record->revision) ||
	    (record->revoked && nla_put_flag(skb, KIMAP_A_RECORD_REVOKED)) ||
	    (record->released && nla_put_flag(skb, KIMAP_A_RECORD_RELEASED)) ||
	    (record->has_pending && nla_put_flag(skb, KIMAP_A_RECORD_PENDING)))
		return -EMSGSIZE;
	if (!mask)
		return 0;

	masked = nla_reserve(skb, KIMAP_A_RECORD_MASKED_KEY, nla_len(mask));
	if (!masked)
		return -EMSGSIZE;
	kimap_xor(nla_data(masked), key, nla_data(mask), nla_len(mask));
	return 0;
}

static int put_sealed(struct sk_buff *skb, const struct kimap_change *change)
{
	return nla_put(skb, KIMAP_A_RECORD_SEALED, change->sealed.len, change->sealed.bytes);
}

int kimap_put_record(struct sk_buff *skb, int type,
		     const struct kimap_record *record,
		     const struct kimap_change *change)
{
	struct nlattr *nest = nla_nest_start(skb, type);

	if (!nest || kimap_put_record_fields(skb, record, NULL, NULL))
		return -EMSGSIZE;
	if (change && (put_sealed(skb, change) ||
		       nla_put(skb, KIMAP_A_RECORD_PREVIOUS, KIMAP_REVISION_LEN, change->previous)))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

/* The command's policy has checked the nest. */
static int parse_record(struct genl_info *info, const struct nlattr *nest,
			struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1], u64 *id)
{
	int err;

	err = nla_parse_nested(attrs, KIMAP_A_RECORD_MAX, nest, NULL, info->extack);
	if (err)
		return err;
	if (kimap_lacks(info->extack, nest, attrs, RECORD_ID))
		return -EINVAL;

	*id = nla_get_u64(attrs[KIMAP_A_RECORD_ID]);
	return 0;
}

static int put_new_record(struct sk_buff *reply, struct kimap_server *server,
			  struct kimap_change *change, const struct nlattr *mask)
{
	const struct kimap_record *record = &change->record;
	u8 print[KIMAP_KEY_PRINT_LEN];
	struct nlattr *nest;
	int err;

	err = kimap_seal(&server->master, server->suite, change) ?:
	      kimap_master_key_print(&server->master, record->key, server->suite->key_len, print);
	if (err)
		return err;

	nest = nla_nest_start(reply, KIMAP_A_RECORD);
	if (!nest || kimap_put_record_fields(reply, record, record->key, mask) ||
	    put_sealed(reply, change) ||
	    nla_put(reply, KIMAP_A_RECORD_KEY_PRINT, sizeof(print), print))
		return -EMSGSIZE;
	nla_nest_end(reply, nest);
	return 0;
}

/* A chip with that key is anybody's, and its record would find it again after a release. */
static int refuse_factory_key(struct genl_info *info, const struct nlattr *key)
{
	static const u8 factory[KIMAP_KEY_MAX];

	if (key && !crypto_memneq(nla_data(key), factory, sizeof(factory)))
		return kimap_refuse(info->extack, key, EINVAL,
				    "a record cannot hold the factory key");
	return 0;
}

static int read_chip(struct genl_info *info, const struct nlattr *nest, struct nlattr **attrs,
		     struct kimap_record *record)
{
	const struct nlattr *uid = attrs[KIMAP_A_RECORD_UID], *side = attrs[KIMAP_A_RECORD_SIDE];
	const bool has_chips = kimap_has_chips(kimap_request_server(info)->suite);

	if (!uid && !side && (!has_chips || record->revoked))
		return 0;
	if (!has_chips)
		return kimap_refuse(info->extack, uid ?: side, EINVAL,
				    "only a record of ntag424 has a UID and a SIDE");
	if (!uid || nla_len(uid) != KIMAP_UID_LEN || !side || nla_len(side) != KIMAP_SIDE_LEN)
		return kimap_refuse(info->extack, nest, EINVAL,
				    "a record of ntag424 needs a UID of 7 bytes and a SIDE of 16");

	nla_memcpy(record->chip.uid, uid, KIMAP_UID_LEN);
	nla_memcpy(record->chip.side, side, KIMAP_SIDE_LEN);
	return refuse_factory_key(info, attrs[KIMAP_A_RECORD_KEY]) ?:
	       refuse_factory_key(info, side);
}

static int new_record(struct sk_buff *reply, struct genl_info *info,
		      const struct nlattr *nest)
{
	struct kimap_server *server = kimap_request_server(info);
	struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1], *key, *mask;
	struct kimap_change change = { .record.period = 1 };
	struct kimap_record *record = &change.record;
	int err;

	err = parse_record(info, nest, attrs, &record->id);
	if (err)
		return err;

	key = attrs[KIMAP_A_RECORD_KEY];
	mask = attrs[KIMAP_A_RECORD_MASK];
	if (!key == !mask)
		return kimap_refuse(info->extack, nest, EINVAL,
				    "a new record needs one of KEY and MASK");
	if (nla_len(key ?: mask) != server->suite->key_len)
		return kimap_refuse(info->extack, key ?: mask, EINVAL,
				    "not the length of this suite's keys");

	if (attrs[KIMAP_A_RECORD_PERIOD])
		record->period = nla_get_u64(attrs[KIMAP_A_RECORD_PERIOD]);
	/* Not left to the policy, whose refusals do not wipe the keys. */
	if (!record->period)
		return kimap_refuse(info->extack, attrs[KIMAP_A_RECORD_PERIOD],
				    ERANGE, "a period counts from 1");

	record->revoked = nla_get_flag(attrs[KIMAP_A_RECORD_REVOKED]);
	if (key)
		nla_memcpy(record->key, key, sizeof(record->key));
	else
		get_random_bytes(record->key, server->suite->key_len);

	err = read_chip(info, nest, attrs, record) ?: put_new_record(reply, server, &change, mask);
	memzero_explicit(&change, sizeof(change));
	return err;
}

int kimap_nl_record_new(struct sk_buff *skb, struct genl_info *info)
{
	int count = kimap_count_attrs(info, KIMAP_A_RECORD, KIMAP_BATCH_MAX);
	struct sk_buff *reply;
	struct nlattr *nest = NULL;
	int err = 0;

	if (count < 0)
		return count;

	reply = kimap_reply_new(info, count * KIMAP_ITEM_SIZE);
	if (!reply)
		return -ENOMEM;

	while ((nest = kimap_next_attr(info, KIMAP_A_RECORD, nest))) {
		err = new_record(reply, info, nest);
		if (err)
			break;
		cond_resched();
	}
	return kimap_reply_send(reply, info, err);
}

static int open_record(const struct sk_buff *skb, struct genl_info *info,
		       const struct nlattr *nest, struct kimap_load *load)
{
	struct kimap_server *server = kimap_request_server(info);
	struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1], *sealed;
	int err;
	u64 id;

	err = parse_record(info, nest, attrs, &id);
	if (err)
		return err;
	if (kimap_lacks(info->extack, nest, attrs, RECORD_SEALED))
		return -EINVAL;

	if (attrs[KIMAP_A_RECORD_PREVIOUS]) {
		load->previous = nla_data(attrs[KIMAP_A_RECORD_PREVIOUS]);
		load->may_revive = !kimap_check_admin(skb, NULL);
	}

	sealed = attrs[KIMAP_A_RECORD_SEALED];
	err = kimap_unseal(&server->master, server->suite, id, nla_data(sealed),
			   nla_len(sealed), &load->record);
	return kimap_refuse_sealed(info->extack, sealed, err);
}

int kimap_nl_record_load(struct sk_buff *skb, struct genl_info *info)
{
	int count = kimap_count_attrs(info, KIMAP_A_RECORD, KIMAP_BATCH_MAX);
	struct kimap_load *loads, *load;
	struct nlattr *nest = NULL;
	int err;

	if (count < 0)
		return count;

	loads = kvcalloc(count, sizeof(*loads), GFP_KERNEL);
	if (!loads)
		return -ENOMEM;

	load = loads;
	while ((nest = kimap_next_attr(info, KIMAP_A_RECORD, nest))) {
		err = open_record(skb, info, nest, load++);
		if (err)
			goto out;
		cond_resched();
	}

	err = kimap_update_load(kimap_request_server(info), loads, count);
	if (err == -ENOSPC)
		GENL_SET_ERR_MSG(info, "the context has reached its limit of records");
out:
	kvfree_sensitive(loads, count * sizeof(*loads));
	return err;
}

int kimap_parse_only_record(struct genl_info *info, struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1])
{
	const int count = kimap_count_attrs(info, KIMAP_A_RECORD, 1);

	if (count < 0)
		return count;
	return nla_parse_nested(attrs, KIMAP_A_RECORD_MAX, info->attrs[KIMAP_A_RECORD], NULL,
				info->extack);
}

int kimap_read_record(struct genl_info *info, struct nlattr **attrs, struct kimap_record *record)
{
	struct kimap_server *server = kimap_request_server(info);
	struct kimap_entry *entry;

	if (kimap_lacks(info->extack, info->attrs[KIMAP_A_RECORD], attrs, RECORD_ID))
		return -EINVAL;

	mutex_lock(&server->lock);
	entry = kimap_table_find(&server->table, nla_get_u64(attrs[KIMAP_A_RECORD_ID]));
	if (entry)
		kimap_table_read(&server->table, entry, record);
	mutex_unlock(&server->lock);

	if (!entry)
		return kimap_refuse(info->extack, attrs[KIMAP_A_RECORD_ID], ENOENT,
				    "no such record");
	return 0;
}

static int reply_with_record(struct genl_info *info,
			     const struct kimap_record *record,
			     const struct kimap_change *change)
{
	struct sk_buff *reply = kimap_reply_new(info, KIMAP_ITEM_SIZE);

	if (!reply)
		return -ENOMEM;
	return kimap_reply_send(reply, info,
				kimap_put_record(reply, KIMAP_A_RECORD, record, change));
}

int kimap_reply_change(struct genl_info *info, struct kimap_change *change)
{
	struct kimap_server *server = kimap_request_server(info);

	return kimap_seal(&server->master, server->suite, change) ?:
	       reply_with_record(info, &change->record, change);
}

int kimap_nl_record_revoke(struct sk_buff *skb, struct genl_info *info)
{
	struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1];
	struct kimap_change change;
	int err;

	err = kimap_parse_only_record(info, attrs) ?:
	      kimap_read_record(info, attrs, &change.record);
	if (err)
		return err;

	if (change.record.revoked) {
		err = kimap_refuse(info->extack, info->attrs[KIMAP_A_RECORD],
				   EALREADY, "the record is revoked already");
	} else {
		change.record.revoked = true;
		err = kimap_reply_change(info, &change);
	}
	memzero_explicit(&change, sizeof(change));
	return err;
}

int kimap_nl_record_get(struct sk_buff *skb, struct genl_info *info)
{
	struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1];
	struct kimap_record record;
	int err;

	err = kimap_parse_only_record(info, attrs) ?: kimap_read_record(info, attrs, &record) ?:
	      reply_with_record(info, &record, NULL);
	memzero_explicit(&record, sizeof(record));
	return err;
}

static int put_entry(struct sk_buff *skb, void *entry)
{
	struct kimap_record record;

	kimap_entry_describe(entry, &record);
	return kimap_put_record(skb, KIMAP_A_RECORD, &record, NULL);
}

/* No reference is kept between calls: a stalled dump must not pin the keys. */
int kimap_nl_record_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct kimap_server *server;
	struct kimap_entry *entry;
	int err;

	err = kimap_dump_refuse_filter(cb, KIMAP_A_RECORD);
	if (err)
		return err;
	server = kimap_named_server(cb->skb, genl_info_dump(cb)->attrs, cb->extack);
	if (IS_ERR(server))
		return PTR_ERR(server);

	mutex_lock(&server->lock);
	cb->seq = server->table.count + 1;
	while ((entry = kimap_table_at(&server->table, cb->args[0]))) {
		err = kimap_dump_item(skb, cb, put_entry, entry);
		if (err)
			break;
		cb->args[0]++;
	}
	mutex_unlock(&server->lock);

	kimap_server_put(server);
	return skb->len ?: err;
}
