// SPDX-License-Identifier: GPL-2.0
/* A search that is large enough to be shared among CPUs. */

#include "fixtures.h"

/* Eight groups and a lane. With a full batch, that is work for several CPUs. */
#define RECORDS (8 * 512 + 1)

static __u64 id_of(size_t i)
{
	return i * (RECORDS - 1) / (KIMAP_BATCH_MAX - 1);
}

TEST_F(kimap128, a_full_batch_finds_each_of_its_tags)
{
	static struct exchange batch[KIMAP_BATCH_MAX];
	const size_t stranger = 100, twin = 1;
	__u32 tags[KIMAP_BATCH_MAX];
	struct attr reply;

	populate(server, 0, RECORDS);
	record_load(server, record_new(server, RECORDS, key_of(id_of(twin))));
	for (size_t i = 0; i < ARRAY_SIZE(tags); i++)
		tags[i] = tag_new(key_of(i == stranger ? 2 * RECORDS : id_of(i)));

	begin_many(batch, server, tags, ARRAY_SIZE(batch));
	for (size_t i = 0; i < ARRAY_SIZE(batch); i++)
		resume(&batch[i], HELLO_SENT);

	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	for (size_t i = 0; i < ARRAY_SIZE(batch); i++)
		put_hello(&batch[i]);
	reply = succeed();

	for (size_t i = 0; i < ARRAY_SIZE(batch); i++) {
		step_parse(&batch[i], attr_nth(reply, KIMAP_A_EXCHANGE, i));
		if (i == stranger) {
			EXPECT_RESULT(UNKNOWN, batch[i].result);
		} else if (i == twin) {
			EXPECT_RESULT(AMBIGUOUS, batch[i].result);
		} else {
			ASSERT_RESULT(PROCEED, batch[i].result);
			ASSERT_EQ(id_of(i), batch[i].record.id);
		}
	}
}

TEST_HARNESS_MAIN
