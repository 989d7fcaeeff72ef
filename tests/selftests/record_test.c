// SPDX-License-Identifier: GPL-2.0
/* The record commands, their refusals, and which revision a load keeps. */

#include "fixtures.h"

/* A RECORD_NEW of record 1 with its key and one more attribute. */
static void new_with(__u16 type, const void *data, size_t len)
{
	size_t nest;

	command(KIMAP_CMD_RECORD_NEW, server);
	nest = nest_start(nl, KIMAP_A_RECORD);
	put_u64(nl, KIMAP_A_RECORD_ID, 1);
	put_bytes(KIMAP_A_RECORD_KEY, key_of(1));
	put(nl, type, data, len);
	nest_end(nl, nest);
}

static struct record replied(size_t index)
{
	return record_parse(attr_nth(reply(nl, 0), KIMAP_A_RECORD, index));
}

/* Reads the tag, and returns what the store then holds. */
static struct record after_a_read(__u32 gateway, __u32 tag)
{
	struct exchange e = play(gateway, tag, CONFIRM_TAKEN);
	const struct record change = e.record;

	resume(&e, ENDED);
	return change;
}

TEST_F(every, new_takes_effect_only_when_loaded)
{
	const struct record record = record_new(server, 1, key_of(1));
	const __u32 tag = tag_new(key_of(1));

	EXPECT_EQ(1, record.id);
	EXPECT_EQ(1, record.period);
	EXPECT_EQ(KIMAP_REVISION_LEN, record.revision.len);
	EXPECT_GE(KIMAP_SEALED_MAX, record.sealed.len);
	EXPECT_EQ(0, record.previous.len);
	EXPECT_EQ(0, record.masked_key.len);
	EXPECT_FALSE(record.revoked || record.pending);
	EXPECT_EQ(0, server_u32(server, KIMAP_A_RECORDS));
	EXPECT_RESULT(UNKNOWN, play(server, tag, ENDED).result);

	record_load(server, record);
	EXPECT_TRUE(holds(server, record));
	EXPECT_EQ(0, record_get(server, 1).sealed.len);
	EXPECT_EQ(1, server_u32(server, KIMAP_A_RECORDS));
	EXPECT_TRUE(reads(server, tag, 1));
}

TEST_F(every, new_generates_a_key_under_a_mask)
{
	const struct bytes mask = key_of(99);
	struct record first, second;
	struct bytes key;

	command(KIMAP_CMD_RECORD_NEW, server);
	put_record(1, KIMAP_A_RECORD_MASK, mask);
	put_record(2, KIMAP_A_RECORD_MASK, mask);
	succeed();
	first = replied(0);
	second = replied(1);
	EXPECT_DIFFERENT(first.masked_key, second.masked_key);

	key = bytes_xor(first.masked_key, mask);
	EXPECT_FALSE(bytes_within(key, nl->reply.data, nl->reply.len));
	EXPECT_BYTES(first.key_print, record_new(server, 3, key).key_print);
	record_load(server, first);
	EXPECT_TRUE(reads(server, tag_new(key), 1));
}

TEST_F(every, key_prints_are_equal_for_equal_keys_alone)
{
	const struct bytes print = record_new(server, 1, key_of(1)).key_print;
	const struct bytes near = bytes_flip(key_of(1), 8 * suite->key_len - 1);

	EXPECT_EQ(KIMAP_KEY_PRINT_LEN, print.len);
	EXPECT_BYTES(print, record_new(server, 2, key_of(1)).key_print);
	EXPECT_DIFFERENT(print, record_new(server, 1, near).key_print);

	server_request("other", master_key(bytes_fill(1, KIMAP_MASTER_LEN)));
	EXPECT_DIFFERENT(print, record_new(server_created(), 1, key_of(1)).key_print);
}

TEST_F(kimap128, new_takes_a_period)
{
	const __u64 period = 0x8000000100000002;

	new_with(KIMAP_A_RECORD_PERIOD, &period, sizeof(period));
	succeed();
	record_load(server, replied(0));
	EXPECT_EQ(period, record_get(server, 1).period);
	EXPECT_EQ(period + 1, after_a_read(server, tag_new(key_of(1))).period);
}

TEST_F(kimap128, new_takes_a_revoked_record)
{
	new_with(KIMAP_A_RECORD_REVOKED, NULL, 0);
	succeed();
	record_load(server, replied(0));
	EXPECT_TRUE(record_get(server, 1).revoked);
	EXPECT_EQ(1, server_u32(server, KIMAP_A_REVOKED));
}

TEST_F(kimap128, ids_have_64_bits)
{
	static const __u64 ids[] = { 0, 1, 0x100000001, ~0ULL };

	for (size_t i = 0; i < ARRAY_SIZE(ids); i++)
		EXPECT_TRUE(reads(server, enrol(server, ids[i]), ids[i]));
	EXPECT_EQ(ARRAY_SIZE(ids), server_u32(server, KIMAP_A_RECORDS));
}

TEST_F(kimap128, a_full_batch_keeps_its_order)
{
	command(KIMAP_CMD_RECORD_NEW, server);
	for (int i = 0; i < KIMAP_BATCH_MAX; i++)
		put_record(1000 - i, KIMAP_A_RECORD_MASK, key_of(i));
	ASSERT_EQ(KIMAP_BATCH_MAX, attr_count(succeed(), KIMAP_A_RECORD));
	for (int i = 0; i < KIMAP_BATCH_MAX; i++)
		ASSERT_EQ(1000 - i, replied(i).id);
}

TEST_F(every, new_refuses_bad_keys)
{
	static const __u16 types[] = { KIMAP_A_RECORD_KEY, KIMAP_A_RECORD_MASK };
	const size_t lengths[] = { 0, suite->key_len - 1, suite->key_len + 1, 32 };
	const struct bytes mask = key_of(2);

	for (size_t i = 0; i < 2 * ARRAY_SIZE(lengths); i++) {
		command(KIMAP_CMD_RECORD_NEW, server);
		put_record(1, KIMAP_A_RECORD_KEY, key_of(1));
		put_record(2, types[i % 2], bytes_fill(1, lengths[i / 2]));
		EXPECT_REFUSED(EINVAL, types[i % 2], "length of this suite's keys");
	}

	command(KIMAP_CMD_RECORD_NEW, server);
	put_record_id(1);
	EXPECT_REFUSED(EINVAL, KIMAP_A_RECORD, "one of KEY and MASK");
	new_with(KIMAP_A_RECORD_MASK, mask.data, mask.len);
	EXPECT_REFUSED(EINVAL, KIMAP_A_RECORD, "one of KEY and MASK");
}

TEST_F(kimap128, new_refuses_period_zero)
{
	const __u64 period = 0;

	forbid(key_of(1));
	new_with(KIMAP_A_RECORD_PERIOD, &period, sizeof(period));
	EXPECT_REFUSED(ERANGE, KIMAP_A_RECORD_PERIOD, "counts from 1");
}

TEST_F(kimap128, load_refuses_malformed_records)
{
	command(KIMAP_CMD_RECORD_LOAD, server);
	put_record_id(1);
	EXPECT_REFUSED(EINVAL, KIMAP_A_RECORD_SEALED, "missing attribute RECORD_SEALED");

	command(KIMAP_CMD_RECORD_LOAD, server);
	put_record(1, KIMAP_A_RECORD_PREVIOUS, bytes_fill(1, KIMAP_REVISION_LEN - 1));
	EXPECT_REFUSED(ERANGE, KIMAP_A_RECORD_PREVIOUS, NULL);
}

TEST_F(kimap128, load_takes_all_or_nothing)
{
	const struct record fresh = record_new(server, 2, key_of(2));
	struct record revocation;
	size_t third;

	populate(server, 1, 1);
	revocation = record_revoke(server, 1);
	command(KIMAP_CMD_RECORD_LOAD, server);
	put_record(1, KIMAP_A_RECORD_SEALED, revocation.sealed);
	put_record(2, KIMAP_A_RECORD_SEALED, fresh.sealed);
	third = nl->request.len;
	put_record(3, KIMAP_A_RECORD_SEALED, fresh.sealed);
	EXPECT_REFUSED(EBADMSG, KIMAP_A_RECORD_SEALED, "another id");
	EXPECT_LT(third, nl->offset);
}

TEST_F(every, load_passes_over_an_older_record)
{
	const struct record old = record_new(server, 1, key_of(1));
	const __u32 other = server_new("other"), tag = tag_new(key_of(1));
	struct record new;

	record_load(server, old);
	new = after_a_read(server, tag);
	record_load(server, old);
	EXPECT_TRUE(holds(server, new));
	record_replace(server, old, old.revision);
	EXPECT_TRUE(holds(server, new));

	/* The same within one request. */
	command(KIMAP_CMD_RECORD_LOAD, other);
	put_record(1, KIMAP_A_RECORD_SEALED, new.sealed);
	put_record(1, KIMAP_A_RECORD_SEALED, old.sealed);
	succeed();
	EXPECT_EQ(1, server_u32(other, KIMAP_A_RECORDS));
	EXPECT_TRUE(reads(other, tag, 1));
}

TEST_F(every, load_takes_an_older_record_over_the_revision_named)
{
	const struct record old = record_new(server, 1, key_of(1));

	record_load(server, old);
	record_replace(server, old, after_a_read(server, tag_new(key_of(1))).revision);
	EXPECT_TRUE(holds(server, old));
	EXPECT_TRUE(reads(server, tag_new(key_of(1)), 1));
}

TEST_F(every, revoke_takes_effect_only_when_loaded)
{
	const __u32 tag = enrol(server, 1);
	const struct record before = record_get(server, 1);
	const struct record change = record_revoke(server, 1);

	EXPECT_TRUE(change.revoked);
	EXPECT_BYTES(before.revision, change.previous);
	EXPECT_DIFFERENT(before.revision, change.revision);
	EXPECT_TRUE(holds(server, before));

	record_load(server, change);
	record_load(server, change);
	EXPECT_TRUE(holds(server, change));
	EXPECT_EQ(1, server_u32(server, KIMAP_A_RECORDS));
	EXPECT_EQ(1, server_u32(server, KIMAP_A_REVOKED));
	EXPECT_FALSE(reads(server, tag, 1));

	command(KIMAP_CMD_RECORD_REVOKE, server);
	put_record_id(1);
	EXPECT_REFUSED(EALREADY, KIMAP_A_RECORD, "revoked already");
}

TEST_F(every, a_slow_load_does_not_undo_a_revocation)
{
	const __u32 tag = enrol(server, 1);
	const struct record revocation = record_revoke(server, 1);
	struct record later;

	after_a_read(server, tag);
	later = after_a_read(server, tag);
	record_load(server, revocation);
	record_load(server, later);
	EXPECT_TRUE(holds(server, revocation));
}

TEST_F(kimap128, get_and_revoke_refuse_an_unknown_id)
{
	populate(server, 1, 1);
	command(KIMAP_CMD_RECORD_GET, server);
	put_record_id(2);
	EXPECT_REFUSED(ENOENT, KIMAP_A_RECORD_ID, "no such record");
	command(KIMAP_CMD_RECORD_REVOKE, server);
	put_record_id(2);
	EXPECT_REFUSED(ENOENT, KIMAP_A_RECORD_ID, "no such record");
}

TEST_HARNESS_MAIN
