// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Reads what the family sends. The policies bound every length by the field
 * that it is copied to. Attributes that a later module adds are passed over.
 */

#include "private.h"

#define AT_MOST(len)	{ .maxlen = (len) }
#define STRING(len)	{ .type = NLA_STRING, .maxlen = (len) + 1 }
#define U32		{ .type = NLA_U32, .maxlen = sizeof(uint32_t) }
#define U64		{ .type = NLA_U64, .maxlen = sizeof(uint64_t) }

static const struct nla_policy top_policy[KIMAP_A_MAX + 1] = {
	[KIMAP_A_SERVER]		= U32,
	[KIMAP_A_NAME]			= STRING(KIMAP_NAME_MAX),
	[KIMAP_A_SUITE]			= U32,
	[KIMAP_A_NOTE]			= STRING(KIMAP_NOTE_MAX),
	[KIMAP_A_TIMEOUT_MS]		= U32,
	[KIMAP_A_FINGERPRINT]		= { .minlen = KIMAP_FINGERPRINT_LEN,
					    .maxlen = KIMAP_FINGERPRINT_LEN },
	[KIMAP_A_CURSOR]		= AT_MOST(KIMAP_CURSOR_MAX),
	[KIMAP_A_RECORDS]		= U32,
	[KIMAP_A_MAX_RECORDS]		= U32,
	[KIMAP_A_REVOKED]		= U32,
	[KIMAP_A_PENDING]		= U32,
	[KIMAP_A_EXCHANGES]		= U32,
	[KIMAP_A_NONCE]			= AT_MOST(KIMAP_NONCE_LEN_MAX),
	[KIMAP_A_TAG]			= U32,
	[KIMAP_A_APDU]			= AT_MOST(KIMAP_APDU_MAX),
	[KIMAP_A_SEQUENCE]		= U64,
	[KIMAP_A_EVENT]			= U32,
	[KIMAP_A_SEARCH]		= STRING(KIMAP_SEARCH_MAX),
	[KIMAP_A_SEALED]		= AT_MOST(KIMAP_SEALED_MAX),
	[KIMAP_A_GROUP]			= U32,
};

static const struct nla_policy counter_policy[KIMAP_A_COUNTER_MAX + 1] = {
	[KIMAP_A_COUNTER_RESULT]	= U32,
	[KIMAP_A_COUNTER_VALUE]		= U64,
};

static const struct nla_policy record_policy[KIMAP_A_RECORD_MAX + 1] = {
	[KIMAP_A_RECORD_ID]		= U64,
	[KIMAP_A_RECORD_PERIOD]		= U64,
	[KIMAP_A_RECORD_REVISION]	= { .minlen = KIMAP_REVISION_LEN,
					    .maxlen = KIMAP_REVISION_LEN },
	[KIMAP_A_RECORD_PREVIOUS]	= { .minlen = KIMAP_REVISION_LEN,
					    .maxlen = KIMAP_REVISION_LEN },
	[KIMAP_A_RECORD_SEALED]		= AT_MOST(KIMAP_SEALED_MAX),
	[KIMAP_A_RECORD_MASKED_KEY]	= AT_MOST(KIMAP_KEY_LEN_MAX),
	[KIMAP_A_RECORD_KEY_PRINT]	= { .minlen = KIMAP_KEY_PRINT_LEN,
					    .maxlen = KIMAP_KEY_PRINT_LEN },
};

static const struct nla_policy exchange_policy[KIMAP_A_EXCHANGE_MAX + 1] = {
	[KIMAP_A_EXCHANGE_ID]		= U32,
	[KIMAP_A_EXCHANGE_RESULT]	= U32,
	[KIMAP_A_EXCHANGE_MESSAGE]	= AT_MOST(KIMAP_MESSAGE_MAX),
};

uint32_t kimap_nl_copy(void *bytes, const struct nlattr *attr)
{
	if (!attr)
		return 0;
	memcpy(bytes, nla_data(attr), nla_len(attr));
	return nla_len(attr);
}

struct nlattr *kimap_nl_next(struct kimap_reply *reply, int type,
			     struct nlattr *attr)
{
	void *start = attr ? (void *)attr + NLA_ALIGN(attr->nla_len) :
			     nlmsg_attrdata(reply->header, GENL_HDRLEN);

	return nla_find(start, nlmsg_tail(reply->header) - start, type);
}

bool kimap_nl_parse(struct nlmsghdr *header, struct kimap_reply *reply)
{
	reply->header = header;
	return !genlmsg_parse(header, 0, reply->attrs, KIMAP_A_MAX, top_policy);
}

static bool parse_counter(struct nlattr *nest, struct kimap_server_info *info)
{
	struct nlattr *attrs[KIMAP_A_COUNTER_MAX + 1];
	uint32_t result;

	if (nla_parse_nested(attrs, KIMAP_A_COUNTER_MAX, nest, counter_policy) ||
	    !kimap_nl_copy(&result, attrs[KIMAP_A_COUNTER_RESULT]))
		return false;
	return result >= ARRAY_SIZE(info->counters) ||
	       kimap_nl_copy(&info->counters[result], attrs[KIMAP_A_COUNTER_VALUE]);
}

bool kimap_nl_parse_server(struct kimap_reply *reply,
			   struct kimap_server_info *info)
{
	struct nlattr **attrs = reply->attrs, *nest = NULL;

	memset(info, 0, sizeof(*info));
	while ((nest = kimap_nl_next(reply, KIMAP_A_COUNTER, nest))) {
		if (!parse_counter(nest, info))
			return false;
	}
	kimap_nl_copy(info->note, attrs[KIMAP_A_NOTE]);
	kimap_nl_copy(info->search, attrs[KIMAP_A_SEARCH]);
	info->cursor_len = kimap_nl_copy(info->cursor, attrs[KIMAP_A_CURSOR]);
	info->lent = kimap_nl_copy(&info->group, attrs[KIMAP_A_GROUP]);
	info->fixed_nonces = attrs[KIMAP_A_FIXED_NONCES];

	return kimap_nl_copy(&info->id, attrs[KIMAP_A_SERVER]) &&
	       kimap_nl_copy(&info->suite, attrs[KIMAP_A_SUITE]) &&
	       kimap_nl_copy(info->name, attrs[KIMAP_A_NAME]) &&
	       kimap_nl_copy(info->fingerprint, attrs[KIMAP_A_FINGERPRINT]) &&
	       kimap_nl_copy(&info->timeout_ms, attrs[KIMAP_A_TIMEOUT_MS]) &&
	       kimap_nl_copy(&info->records, attrs[KIMAP_A_RECORDS]) &&
	       kimap_nl_copy(&info->max_records, attrs[KIMAP_A_MAX_RECORDS]) &&
	       kimap_nl_copy(&info->revoked, attrs[KIMAP_A_REVOKED]) &&
	       kimap_nl_copy(&info->pending, attrs[KIMAP_A_PENDING]) &&
	       kimap_nl_copy(&info->exchanges, attrs[KIMAP_A_EXCHANGES]);
}

bool kimap_nl_parse_record(struct nlattr *nest,
			   struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1],
			   struct kimap_record *record)
{
	if (!nest || nla_parse_nested(attrs, KIMAP_A_RECORD_MAX, nest, record_policy))
		return false;

	memset(record, 0, sizeof(*record));
	record->revoked = attrs[KIMAP_A_RECORD_REVOKED];
	record->released = attrs[KIMAP_A_RECORD_RELEASED];
	record->pending = attrs[KIMAP_A_RECORD_PENDING];
	record->has_previous = kimap_nl_copy(record->previous, attrs[KIMAP_A_RECORD_PREVIOUS]);
	record->sealed_len = kimap_nl_copy(record->sealed, attrs[KIMAP_A_RECORD_SEALED]);
	kimap_nl_copy(&record->period, attrs[KIMAP_A_RECORD_PERIOD]);

	/* A change is of no use without the revision to store it under. */
	if (!kimap_nl_copy(record->revision, attrs[KIMAP_A_RECORD_REVISION]) &&
	    record->sealed_len)
		return false;
	return kimap_nl_copy(&record->id, attrs[KIMAP_A_RECORD_ID]);
}

bool kimap_nl_parse_step(struct nlattr *nest,
			 struct nlattr *attrs[KIMAP_A_EXCHANGE_MAX + 1],
			 struct kimap_step *step)
{
	struct nlattr *record[KIMAP_A_RECORD_MAX + 1];

	if (!nest || nla_parse_nested(attrs, KIMAP_A_EXCHANGE_MAX, nest, exchange_policy))
		return false;

	memset(step, 0, sizeof(*step));
	step->identified = attrs[KIMAP_A_EXCHANGE_RECORD];
	if (step->identified &&
	    !kimap_nl_parse_record(attrs[KIMAP_A_EXCHANGE_RECORD], record, &step->record))
		return false;
	return kimap_nl_copy(&step->exchange, attrs[KIMAP_A_EXCHANGE_ID]) &&
	       kimap_nl_copy(&step->result, attrs[KIMAP_A_EXCHANGE_RESULT]);
}
