// SPDX-License-Identifier: GPL-2.0
/* What enrolling and releasing an NTAG 424 DNA asks of the module. */

#include "fixtures.h"

#define UID	uid_of(key_of(1))
#define SIDE	side_of(key_of(1))

static size_t revocations(struct client *events)
{
	size_t count = 0;

	while (await_event(events, 0)) {
		const struct attr event = reply(events, 0);

		count += get_u32(event, KIMAP_A_EVENT) == KIMAP_EVENT_RECORD_REVOKED &&
			 record_parse(attr_get(event, KIMAP_A_RECORD)).released;
	}
	return count;
}

TEST_F(ntag424, a_release_is_written_before_the_factory_key_leaves)
{
	const __u32 chip = enrol(server, 1);
	struct client *events = listener();
	struct record valid, change;
	struct exchange e;

	ASSERT_TRUE(reads(server, chip, 1));
	valid = record_get(server, 1);
	e = play_release(server, chip, HELLO_TAKEN);
	change = e.record;
	ASSERT_RESULT(PROCEED, e.result);
	EXPECT_TRUE(change.revoked && change.released && !change.pending);
	EXPECT_BYTES(valid.revision, change.previous);
	EXPECT_TRUE(holds(server, valid));
	EXPECT_EQ(0, revocations(events));

	resume(&e, OFFER_SENT);
	EXPECT_TRUE(holds(server, change));
	EXPECT_EQ(1, revocations(events));
	EXPECT_EQ(1, server_u32(server, KIMAP_A_REVOKED));

	EXPECT_RESULT(REVOKED, resume(&e, ENDED));
	EXPECT_BYTES(FACTORY_KEY, chip_at(chip)->key);
	EXPECT_RESULT(UNKNOWN, play(server, chip, ENDED).result);
	EXPECT_BYTES(SIDE, record_side(server, 1));
}

TEST_F(ntag424, a_revoked_chip_is_released_by_either_of_its_keys)
{
	for (enum stage cut = OFFER_SENT; cut <= CONFIRM_SENT; cut++) {
		const __u32 chip = play(server, enrol(server, cut), cut).tag;

		record_load(server, record_revoke(server, cut));
		EXPECT_RESULT(REVOKED, play_release(server, chip, ENDED).result);
		EXPECT_BYTES(FACTORY_KEY, chip_at(chip)->key);
		EXPECT_TRUE(record_get(server, cut).released);
	}
	EXPECT_EQ(2, server_u32(server, KIMAP_A_REVOKED));
}

TEST_F(ntag424, a_cut_release_is_run_again)
{
	const __u32 chip = play(server, enrol(server, 1), CONFIRM_SENT).tag;
	struct exchange e = play_release(server, chip, HELLO_TAKEN);
	struct client *events;

	server = server_new("rebooted");
	record_load(server, e.record);
	events = listener();
	e = play(server, chip, ENDED);
	EXPECT_RESULT(REVOKED, e.result);
	EXPECT_TRUE(e.record.released && !e.key_taken);

	EXPECT_TRUE(play_release(server, chip, ENDED).key_taken);
	EXPECT_BYTES(FACTORY_KEY, chip_at(chip)->key);
	EXPECT_EQ(0, revocations(events));
}

TEST_F(ntag424, a_release_keeps_the_rules_of_a_read)
{
	const __u32 chip = enrol(server, 1);

	for (int fault = 0; fault < 4; fault++) {
		static const __u32 results[] = {
			KIMAP_RESULT_STALE, KIMAP_RESULT_STALE, KIMAP_RESULT_UNKNOWN,
			KIMAP_RESULT_UNSTORED,
		};
		struct exchange e = play_release(server, chip, HELLO_SENT);

		if (fault == 1)
			resume(&e, HELLO_TAKEN);
		if (fault <= 1)
			play(server, tag_new(key_of(1)), OFFER_SENT);
		if (fault == 2)
			e.hello = bytes_flip(e.hello, 0);
		e.unstored = fault == 3;

		EXPECT_EQ(results[fault], resume(&e, ENDED));
		EXPECT_FALSE(e.key_taken || record_get(server, 1).revoked);
	}
	EXPECT_TRUE(reads(server, chip, 1));
}

TEST_F(ntag424, an_open_record_is_released_without_its_chip)
{
	struct client *events = listener();
	struct record change;

	populate(server, 1, 2);
	record_load(server, record_revoke(server, 2));
	for (__u64 id = 1; id <= 2; id++) {
		const struct record before = record_get(server, id);

		change = record_release(server, id);
		EXPECT_TRUE(change.revoked && change.released);
		EXPECT_BYTES(before.revision, change.previous);
		EXPECT_TRUE(holds(server, before));
		record_load(server, change);
		EXPECT_TRUE(holds(server, change));
		EXPECT_EQ(!before.revoked, revocations(events));

		command(KIMAP_CMD_RECORD_RELEASE, server);
		put_record_id(id);
		EXPECT_REFUSED(EALREADY, KIMAP_A_RECORD_ID, "released already");
		EXPECT_TRUE(play_release(server, tag_new(key_of(id)), ENDED).key_taken);
	}
}

/* Gateways count alike, so a serial number does not put these two in order. */
TEST_F(ntag424, a_slow_load_undoes_no_release)
{
	struct record revoked, released;

	populate(server, 1, 1);
	revoked = record_revoke(server, 1);
	released = record_release(server, 1);
	record_load(server, revoked);
	record_load(server, released);
	record_load(server, revoked);
	EXPECT_TRUE(holds(server, released));
}

TEST_F(ntag424, a_record_closes_with_its_first_read)
{
	struct exchange e = play(server, enrol(server, 1), CONFIRM_SENT);

	EXPECT_BYTES(SIDE, record_side(server, 1));
	resume(&e, ENDED);

	for (int revoked = 0; revoked <= 1; revoked++) {
		if (revoked)
			record_load(server, record_revoke(server, 1));
		command(KIMAP_CMD_RECORD_SIDE, server);
		put_record(1, KIMAP_A_RECORD_MASK, key_of(2));
		EXPECT_REFUSED(EACCES, KIMAP_A_RECORD_ID, "period 1");
		command(KIMAP_CMD_RECORD_RELEASE, server);
		put_record_id(1);
		EXPECT_REFUSED(EACCES, KIMAP_A_RECORD_ID, "period 1");
		find_request(server, 0, UID);
		EXPECT_EQ(0, attr_count(succeed(), KIMAP_A_RECORD));
	}
}

/* Another record of the chip whose first record had key_of(1). */
static __u32 enrol_again(__u64 id)
{
	command(KIMAP_CMD_RECORD_NEW, server);
	put_new_record(id, KIMAP_A_RECORD_KEY, key_of(id), UID, side_of(key_of(id)));
	record_load(server, record_parse(attr_get(succeed(), KIMAP_A_RECORD)));
	return chip_new(key_of(id), UID);
}

static __u64 found(size_t index)
{
	return record_parse(attr_nth(reply(nl, 0), KIMAP_A_RECORD, index)).id;
}

TEST_F(ntag424, find_gives_the_open_records_of_one_chip_newest_first)
{
	const __u32 released = enrol(server, 1);

	ASSERT_TRUE(reads(server, released, 1));
	play_release(server, released, ENDED);
	enrol_again(9);
	populate(server, 100, 600);
	enrol_again(5);
	record_load(server, record_revoke(server, 5));
	ASSERT_TRUE(reads(server, enrol_again(7), 7));

	for (int by_id = 0; by_id <= 1; by_id++) {
		find_request(server, 7, by_id ? NOTHING : UID);
		ASSERT_EQ(3, attr_count(succeed(), KIMAP_A_RECORD));
		EXPECT_TRUE(found(0) == 5 && found(1) == 9 && found(2) == 1);
	}
	EXPECT_BYTES(side_of(key_of(5)), record_side(server, 5));
	EXPECT_BYTES(side_of(key_of(699)), record_side(server, 699));

	for (size_t bit = 0; bit < 8 * KIMAP_UID_LEN; bit += 9) {
		find_request(server, 0, bytes_flip(UID, bit));
		EXPECT_EQ(0, attr_count(succeed(), KIMAP_A_RECORD));
	}
}

TEST_F(ntag424, find_gives_at_most_a_batch)
{
	for (__u64 id = 0; id <= KIMAP_BATCH_MAX; id++)
		enrol_again(id);
	find_request(server, 0, UID);
	ASSERT_EQ(KIMAP_BATCH_MAX, attr_count(succeed(), KIMAP_A_RECORD));
	EXPECT_EQ(1, found(KIMAP_BATCH_MAX - 1));
}

TEST_F(ntag424, find_side_and_release_refuse_what_is_malformed)
{
	populate(server, 1, 1);
	for (__u8 cmd = KIMAP_CMD_RECORD_FIND; cmd <= KIMAP_CMD_RECORD_RELEASE; cmd++) {
		command(cmd, server);
		put_record_id(2);
		EXPECT_REFUSED(ENOENT, KIMAP_A_RECORD_ID, "no such record");
	}

	command(KIMAP_CMD_RECORD_FIND, server);
	put_record(1, KIMAP_A_RECORD_UID, UID);
	EXPECT_REFUSED(EINVAL, KIMAP_A_RECORD_UID, "an ID, or a UID");
	find_request(server, 0, bytes_part(UID, 0, 6));
	EXPECT_REFUSED(EINVAL, KIMAP_A_RECORD_UID, "7 bytes");

	command(KIMAP_CMD_RECORD_SIDE, server);
	put_record_id(1);
	EXPECT_REFUSED(EINVAL, KIMAP_A_RECORD, "MASK");
	for (size_t len = 0; len <= 34; len += 17) {
		command(KIMAP_CMD_RECORD_SIDE, server);
		put_record(1, KIMAP_A_RECORD_MASK, bytes_fill(1, len));
		EXPECT_REFUSED(EINVAL, KIMAP_A_RECORD_MASK, "16 bytes");
	}
}

TEST_F(ntag424, a_new_record_needs_a_whole_chip_unless_it_is_revoked)
{
	const struct bytes chips[][2] = {
		{ NOTHING, NOTHING }, { UID, NOTHING }, { NOTHING, SIDE },
		{ SIDE, SIDE }, { UID, UID },
	};
	size_t nest;

	for (size_t i = 0; i < ARRAY_SIZE(chips); i++) {
		command(KIMAP_CMD_RECORD_NEW, server);
		nest = nl->request.len;
		put_new_record(1, KIMAP_A_RECORD_KEY, key_of(1), chips[i][0], chips[i][1]);
		EXPECT_REFUSED(EINVAL, KIMAP_A_RECORD, "UID of 7 bytes");
		put_flag(nl, KIMAP_A_RECORD_REVOKED);
		nest_end(nl, nest);
		EXPECT_EQ(i ? EINVAL : 0, transact(nl));
	}
}

TEST_F(ntag424, a_generated_key_reads)
{
	struct record made;

	command(KIMAP_CMD_RECORD_NEW, server);
	put_new_record(1, KIMAP_A_RECORD_MASK, key_of(2), UID, SIDE);
	made = record_parse(attr_get(succeed(), KIMAP_A_RECORD));
	record_load(server, made);
	EXPECT_TRUE(reads(server, chip_new(bytes_xor(made.masked_key, key_of(2)), UID), 1));
}

/* Anyone could pass for that chip, and it would be found again after its release. */
TEST_F(ntag424, the_factory_key_enters_no_record)
{
	command(KIMAP_CMD_RECORD_NEW, server);
	put_new_record(1, KIMAP_A_RECORD_KEY, FACTORY_KEY, UID, SIDE);
	EXPECT_REFUSED(EINVAL, KIMAP_A_RECORD_KEY, "factory key");
	command(KIMAP_CMD_RECORD_NEW, server);
	put_new_record(1, KIMAP_A_RECORD_KEY, key_of(1), UID, FACTORY_KEY);
	EXPECT_REFUSED(EINVAL, KIMAP_A_RECORD_SIDE, "factory key");
}

TEST_F(every, the_other_suites_have_no_chips)
{
	populate(server, 1, 1);
	for (__u8 cmd = KIMAP_CMD_RECORD_FIND; cmd <= KIMAP_CMD_RECORD_RELEASE; cmd++) {
		command(cmd, server);
		put_record_id(1);
		EXPECT_REFUSED(EOPNOTSUPP, KIMAP_A_SERVER, "ntag424");
	}
	command(KIMAP_CMD_RECORD_NEW, server);
	put_new_record(2, KIMAP_A_RECORD_KEY, key_of(2), UID, NOTHING);
	EXPECT_REFUSED(EINVAL, KIMAP_A_RECORD_UID, "ntag424");
}

TEST_F(ntag424, no_tag_context_has_the_suite)
{
	request(nl, KIMAP_CMD_TAG_NEW, 0);
	put_u32(nl, KIMAP_A_SUITE, suite->id);
	EXPECT_REFUSED(ERANGE, KIMAP_A_SUITE, "no such suite");
}

TEST_HARNESS_MAIN
