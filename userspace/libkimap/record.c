// SPDX-License-Identifier: GPL-2.0 OR MIT

#include "private.h"

struct enrolment {
	struct kimap_first_key *keys;
	struct kimap_record *changes;
	size_t count;
	const uint8_t *uid, *side;	/* of a chip, or NULL */
	uint8_t masks[KIMAP_BATCH_MAX][KIMAP_KEY_LEN_MAX];
};

struct finding {
	struct kimap_record *records;
	size_t *count;
};

struct masked_side {
	uint64_t id;
	uint8_t *side;
	uint8_t mask[KIMAP_SIDE_LEN];
};

struct visitor {
	int (*each)(const struct kimap_record *record, void *arg);
	void *arg;
};

static bool unmask(uint8_t *key, const struct nlattr *masked, const uint8_t *mask, size_t len)
{
	if (kimap_nl_copy(key, masked) != len)
		return false;

	/* A byte at a time, to keep it out of the vector registers. */
	for (size_t byte = 0; byte < len; byte++)
		((volatile uint8_t *)key)[byte] ^= mask[byte];
	return true;
}

static bool take_first_key(struct nlattr *nest, struct enrolment *batch,
			   size_t i)
{
	struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1];
	struct kimap_record *change = &batch->changes[i];
	struct kimap_first_key *key = &batch->keys[i];

	if (!kimap_nl_parse_record(nest, attrs, change) ||
	    change->id != key->id || !change->sealed_len ||
	    !kimap_nl_copy(key->print, attrs[KIMAP_A_RECORD_KEY_PRINT]))
		return false;
	return !key->generate ||
	       unmask(key->key, attrs[KIMAP_A_RECORD_MASKED_KEY], batch->masks[i], key->key_len);
}

static int take_first_keys(struct kimap *kimap, struct kimap_reply *reply,
			   void *arg)
{
	struct enrolment *batch = arg;
	struct nlattr *nest = NULL;
	size_t i = 0;

	while ((nest = kimap_nl_next(reply, KIMAP_A_RECORD, nest))) {
		if (i == batch->count || !take_first_key(nest, batch, i++))
			return kimap_nl_malformed(kimap);
	}
	return i == batch->count ? 0 : kimap_nl_malformed(kimap);
}

static int enrol(struct kimap *kimap, uint32_t server, struct enrolment *batch)
{
	kimap_nl_begin(kimap, KIMAP_CMD_RECORD_NEW);
	kimap_nl_put_u32(kimap, KIMAP_A_SERVER, server);
	for (size_t i = 0; i < batch->count; i++) {
		struct nlattr *nest = kimap_nl_nest(kimap, KIMAP_A_RECORD);
		const struct kimap_first_key *key = &batch->keys[i];

		kimap_nl_put_u64(kimap, KIMAP_A_RECORD_ID, key->id);
		if (key->generate)
			kimap_nl_put_secret(kimap, KIMAP_A_RECORD_MASK, batch->masks[i],
					    key->key_len);
		else
			kimap_nl_put_secret(kimap, KIMAP_A_RECORD_KEY, key->key, key->key_len);
		if (key->period)
			kimap_nl_put_u64(kimap, KIMAP_A_RECORD_PERIOD, key->period);
		kimap_nl_put_flag(kimap, KIMAP_A_RECORD_REVOKED, key->revoked);
		if (batch->uid) {
			kimap_nl_put_secret(kimap, KIMAP_A_RECORD_UID, batch->uid, KIMAP_UID_LEN);
			kimap_nl_put_secret(kimap, KIMAP_A_RECORD_SIDE, batch->side,
					    KIMAP_SIDE_LEN);
		}
		kimap_nl_nest_end(kimap, nest);
	}
	return kimap_nl_call(kimap, take_first_keys, batch);
}

static int make_records(struct kimap *kimap, uint32_t server, struct enrolment *batch)
{
	struct kimap_first_key *keys = batch->keys;
	const size_t count = batch->count;
	size_t masks_len = 0;
	int err;

	err = kimap_nl_check_len(kimap, "the batch", count, KIMAP_BATCH_MAX);
	for (size_t i = 0; !err && i < count; i++) {
		err = kimap_nl_check_len(kimap, "a key", keys[i].key_len, KIMAP_KEY_LEN_MAX);
		if (keys[i].generate)
			masks_len = (i + 1) * KIMAP_KEY_LEN_MAX;
	}
	if (err || !count)
		return err;

	err = kimap_nl_random(kimap, batch->masks, masks_len) ?: enrol(kimap, server, batch);
	explicit_bzero(batch->masks, masks_len);
	for (size_t i = 0; err && i < count; i++)
		if (keys[i].generate)
			explicit_bzero(keys[i].key, sizeof(keys[i].key));
	return err;
}

int kimap_record_new(struct kimap *kimap, uint32_t server,
		     struct kimap_first_key *keys, struct kimap_record *changes,
		     size_t count)
{
	return make_records(kimap, server, &(struct enrolment){
		.keys = keys, .changes = changes, .count = count,
	});
}

int kimap_record_new_chip(struct kimap *kimap, uint32_t server, struct kimap_first_key *key,
			  const uint8_t uid[KIMAP_UID_LEN], const uint8_t side[KIMAP_SIDE_LEN],
			  struct kimap_record *change)
{
	return make_records(kimap, server, &(struct enrolment){
		.keys = key, .changes = change, .count = 1, .uid = uid, .side = side,
	});
}

int kimap_record_load(struct kimap *kimap, uint32_t server,
		      const struct kimap_record *records, size_t count)
{
	int err = kimap_nl_check_len(kimap, "the batch", count, KIMAP_BATCH_MAX);

	for (size_t i = 0; !err && i < count; i++)
		err = kimap_nl_check_len(kimap, "a sealed record",
					 records[i].sealed_len, KIMAP_SEALED_MAX);
	if (err || !count)
		return err;

	kimap_nl_begin(kimap, KIMAP_CMD_RECORD_LOAD);
	kimap_nl_put_u32(kimap, KIMAP_A_SERVER, server);
	for (size_t i = 0; i < count; i++) {
		struct nlattr *nest = kimap_nl_nest(kimap, KIMAP_A_RECORD);
		const struct kimap_record *record = &records[i];

		kimap_nl_put_u64(kimap, KIMAP_A_RECORD_ID, record->id);
		kimap_nl_put(kimap, KIMAP_A_RECORD_SEALED, record->sealed, record->sealed_len);
		if (record->has_previous)
			kimap_nl_put(kimap, KIMAP_A_RECORD_PREVIOUS,
				     record->previous, sizeof(record->previous));
		kimap_nl_nest_end(kimap, nest);
	}
	return kimap_nl_call(kimap, NULL, NULL);
}

static int take_record(struct kimap *kimap, struct kimap_reply *reply,
		       void *record)
{
	struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1];

	if (!kimap_nl_parse_record(reply->attrs[KIMAP_A_RECORD], attrs, record))
		return kimap_nl_malformed(kimap);
	return 0;
}

/* Leaves the nest of the request's one record open. */
static struct nlattr *begin_record(struct kimap *kimap, uint8_t command, uint32_t server)
{
	kimap_nl_begin(kimap, command);
	kimap_nl_put_u32(kimap, KIMAP_A_SERVER, server);
	return kimap_nl_nest(kimap, KIMAP_A_RECORD);
}

static int ask(struct kimap *kimap, uint8_t command, uint32_t server,
	       uint64_t id, struct kimap_record *record)
{
	struct nlattr *nest = begin_record(kimap, command, server);
	int err;

	kimap_nl_put_u64(kimap, KIMAP_A_RECORD_ID, id);
	kimap_nl_nest_end(kimap, nest);
	err = kimap_nl_call(kimap, take_record, record);
	if (!err && record->id != id)
		return kimap_nl_malformed(kimap);
	return err;
}

int kimap_record_revoke(struct kimap *kimap, uint32_t server, uint64_t id,
			struct kimap_record *change)
{
	return ask(kimap, KIMAP_CMD_RECORD_REVOKE, server, id, change);
}

int kimap_record_get(struct kimap *kimap, uint32_t server, uint64_t id,
		     struct kimap_record *record)
{
	return ask(kimap, KIMAP_CMD_RECORD_GET, server, id, record);
}

int kimap_record_release(struct kimap *kimap, uint32_t server, uint64_t id,
			 struct kimap_record *change)
{
	return ask(kimap, KIMAP_CMD_RECORD_RELEASE, server, id, change);
}

static int take_side(struct kimap *kimap, struct kimap_reply *reply, void *arg)
{
	struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1];
	const struct masked_side *wanted = arg;
	struct kimap_record record;

	if (!kimap_nl_parse_record(reply->attrs[KIMAP_A_RECORD], attrs, &record) ||
	    record.id != wanted->id ||
	    !unmask(wanted->side, attrs[KIMAP_A_RECORD_MASKED_KEY], wanted->mask, KIMAP_SIDE_LEN))
		return kimap_nl_malformed(kimap);
	return 0;
}

int kimap_record_side(struct kimap *kimap, uint32_t server, uint64_t id,
		      uint8_t side[KIMAP_SIDE_LEN])
{
	struct masked_side wanted = { .id = id, .side = side };
	struct nlattr *nest;
	int err;

	err = kimap_nl_random(kimap, wanted.mask, sizeof(wanted.mask));
	if (!err) {
		nest = begin_record(kimap, KIMAP_CMD_RECORD_SIDE, server);
		kimap_nl_put_u64(kimap, KIMAP_A_RECORD_ID, id);
		kimap_nl_put_secret(kimap, KIMAP_A_RECORD_MASK, wanted.mask, sizeof(wanted.mask));
		kimap_nl_nest_end(kimap, nest);
		err = kimap_nl_call(kimap, take_side, &wanted);
	}
	explicit_bzero(&wanted, sizeof(wanted));
	if (err)
		explicit_bzero(side, KIMAP_SIDE_LEN);
	return err;
}

static int take_found(struct kimap *kimap, struct kimap_reply *reply, void *arg)
{
	struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1], *nest = NULL;
	const struct finding *finding = arg;

	while ((nest = kimap_nl_next(reply, KIMAP_A_RECORD, nest))) {
		if (*finding->count == KIMAP_BATCH_MAX ||
		    !kimap_nl_parse_record(nest, attrs, &finding->records[(*finding->count)++]))
			return kimap_nl_malformed(kimap);
	}
	return 0;
}

int kimap_record_find(struct kimap *kimap, uint32_t server, const uint8_t *uid, uint64_t id,
		      struct kimap_record records[KIMAP_BATCH_MAX], size_t *count)
{
	struct nlattr *nest = begin_record(kimap, KIMAP_CMD_RECORD_FIND, server);
	struct finding finding = { records, count };
	int err;

	*count = 0;
	if (uid)
		kimap_nl_put_secret(kimap, KIMAP_A_RECORD_UID, uid, KIMAP_UID_LEN);
	else
		kimap_nl_put_u64(kimap, KIMAP_A_RECORD_ID, id);
	kimap_nl_nest_end(kimap, nest);
	err = kimap_nl_call(kimap, take_found, &finding);
	if (err)
		*count = 0;
	return err;
}

static int visit(struct kimap *kimap, struct kimap_reply *reply, void *arg)
{
	struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1], *nest = NULL;
	const struct visitor *visitor = arg;
	struct kimap_record record;
	int err;

	while ((nest = kimap_nl_next(reply, KIMAP_A_RECORD, nest))) {
		if (!kimap_nl_parse_record(nest, attrs, &record))
			return kimap_nl_malformed(kimap);
		err = kimap_nl_visited(kimap, visitor->each(&record, visitor->arg));
		if (err)
			return err;
	}
	return 0;
}

int kimap_record_dump(struct kimap *kimap, uint32_t server,
		      int (*each)(const struct kimap_record *, void *),
		      void *arg)
{
	struct visitor visitor = { each, arg };

	kimap_nl_begin(kimap, KIMAP_CMD_RECORD_GET);
	kimap_nl_put_u32(kimap, KIMAP_A_SERVER, server);
	return kimap_nl_dump(kimap, visit, &visitor);
}
