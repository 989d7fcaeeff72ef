// SPDX-License-Identifier: GPL-2.0
/* The commands that enrolling and releasing an NTAG 424 DNA need. */

#include "request.h"

static int parse(struct genl_info *info, struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1])
{
	if (!kimap_has_chips(kimap_request_server(info)->suite))
		return kimap_refuse(info->extack, info->attrs[KIMAP_A_SERVER], EOPNOTSUPP,
				    "this command is for a context of the suite ntag424");
	return kimap_parse_only_record(info, attrs);
}

/* A member who could ask for a UID could try them all, and so learn one. */
static int read_uid(const struct sk_buff *skb, struct genl_info *info, struct nlattr **attrs,
		    struct kimap_record *record)
{
	const struct nlattr *uid = attrs[KIMAP_A_RECORD_UID];

	if (!uid)
		return kimap_read_record(info, attrs, record);
	if (attrs[KIMAP_A_RECORD_ID] || nla_len(uid) != KIMAP_UID_LEN)
		return kimap_refuse(info->extack, uid, EINVAL, "give an ID, or a UID of 7 bytes");

	nla_memcpy(record->chip.uid, uid, KIMAP_UID_LEN);
	return kimap_check_admin(skb, info->extack);
}

static int reply_with_open_records(struct genl_info *info, const u8 *uid)
{
	struct sk_buff *reply = kimap_reply_new(info, KIMAP_BATCH_MAX * KIMAP_ITEM_SIZE / 2);
	struct kimap_server *server = kimap_request_server(info);
	struct kimap_record record;
	struct kimap_entry *entry;
	int found, err = 0;
	u32 before;

	if (!reply)
		return -ENOMEM;

	mutex_lock(&server->lock);
	before = server->table.count;
	for (found = 0; found < KIMAP_BATCH_MAX && !err; found++) {
		entry = kimap_table_find_open(&server->table, uid, before);
		if (!entry)
			break;
		before = entry->number;
		kimap_entry_describe(entry, &record);
		err = kimap_put_record(reply, KIMAP_A_RECORD, &record, NULL);
	}
	mutex_unlock(&server->lock);
	return kimap_reply_send(reply, info, err);
}

int kimap_nl_record_find(struct sk_buff *skb, struct genl_info *info)
{
	struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1];
	struct kimap_record record;
	int err;

	err = parse(info, attrs) ?: read_uid(skb, info, attrs, &record) ?:
	      reply_with_open_records(info, record.chip.uid);
	memzero_explicit(&record, sizeof(record));
	return err;
}

static int read_open_record(struct genl_info *info, struct nlattr **attrs,
			    struct kimap_record *record)
{
	const int err = kimap_read_record(info, attrs, record);

	if (!err && !kimap_record_is_open(record))
		return kimap_refuse(info->extack, attrs[KIMAP_A_RECORD_ID], EACCES,
				    "the record is neither released nor in period 1");
	return err;
}

static int reply_with_side(struct genl_info *info, const struct kimap_record *record,
			   const struct nlattr *mask)
{
	struct sk_buff *reply;
	struct nlattr *nest;

	if (!mask || nla_len(mask) != KIMAP_SIDE_LEN)
		return kimap_refuse(info->extack, mask ?: info->attrs[KIMAP_A_RECORD], EINVAL,
				    "this needs a MASK of 16 bytes");

	reply = kimap_reply_new(info, KIMAP_ITEM_SIZE);
	if (!reply)
		return -ENOMEM;

	nest = nla_nest_start(reply, KIMAP_A_RECORD);
	if (!nest || kimap_put_record_fields(reply, record, record->chip.side, mask))
		return kimap_reply_send(reply, info, -EMSGSIZE);
	nla_nest_end(reply, nest);
	return kimap_reply_send(reply, info, 0);
}

int kimap_nl_record_side(struct sk_buff *skb, struct genl_info *info)
{
	struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1];
	struct kimap_record record;
	int err;

	err = parse(info, attrs) ?: read_open_record(info, attrs, &record) ?:
	      reply_with_side(info, &record, attrs[KIMAP_A_RECORD_MASK]);
	memzero_explicit(&record, sizeof(record));
	return err;
}

/* Any other record is released only by an exchange, in which its chip proves itself. */
int kimap_nl_record_release(struct sk_buff *skb, struct genl_info *info)
{
	struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1];
	struct kimap_change change;
	int err;

	err = parse(info, attrs) ?: read_open_record(info, attrs, &change.record);
	if (!err && change.record.released)
		err = kimap_refuse(info->extack, attrs[KIMAP_A_RECORD_ID], EALREADY,
				   "the record is released already");
	if (!err) {
		change.record.revoked = true;
		change.record.released = true;
		err = kimap_reply_change(info, &change);
	}
	memzero_explicit(&change, sizeof(change));
	return err;
}
