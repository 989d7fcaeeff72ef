// SPDX-License-Identifier: GPL-2.0
/* Refusals that all commands share. */

#include "fixtures.h"

/* The attribute that names the command's context, if it has one. */
static __u16 context_of(__u8 cmd)
{
	if (cmd == KIMAP_CMD_SERVER_NEW || cmd == KIMAP_CMD_TAG_NEW)
		return 0;
	return is_tag_command(cmd) ? KIMAP_A_TAG : KIMAP_A_SERVER;
}

/* The nest that the command takes, if any. */
static __u16 nest_of(__u8 cmd)
{
	if ((cmd >= KIMAP_CMD_RECORD_NEW && cmd <= KIMAP_CMD_RECORD_GET) ||
	    cmd >= KIMAP_CMD_RECORD_FIND)
		return KIMAP_A_RECORD;
	if ((cmd >= KIMAP_CMD_EXCHANGE_HELLO && cmd <= KIMAP_CMD_EXCHANGE_END) ||
	    cmd >= KIMAP_CMD_EXCHANGE_LOCATE)
		return KIMAP_A_EXCHANGE;
	return 0;
}

TEST_F(kimap128, a_missing_or_unknown_context)
{
	for (__u8 cmd = 1; cmd; cmd = next_command(cmd)) {
		const __u16 type = context_of(cmd);
		const bool tag = type == KIMAP_A_TAG;

		if (!type)
			continue;
		request(nl, cmd, 0);
		EXPECT_REFUSED(EINVAL, type, tag ? "missing attribute TAG" :
						   "missing attribute SERVER");
		command(cmd, ABSENT);
		EXPECT_REFUSED(ENODEV, type, tag ? "no such tag" : "no such server");
		command(cmd, 0);
		EXPECT_REFUSED(ENODEV, type, "no such");
	}
}

TEST_F(kimap128, numbers_of_the_wrong_size)
{
	for (__u8 cmd = 1; cmd; cmd = next_command(cmd)) {
		const __u16 type = context_of(cmd) ?: KIMAP_A_SUITE;

		request(nl, cmd, 0);
		put_bytes(type, bytes_fill(1, 2));
		EXPECT_REFUSED(EINVAL, type, NULL);
		request(nl, cmd, 0);
		put_u64(nl, type, server);
		EXPECT_REFUSED(EINVAL, type, NULL);
	}
}

TEST_F(kimap128, attributes_that_a_command_does_not_take)
{
	static const __u16 types[] = { KIMAP_A_RECORDS, KIMAP_A_MAX + 1 };

	for (__u8 cmd = 1; cmd; cmd = next_command(cmd)) {
		for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
			request(nl, cmd, 0);
			put_u32(nl, types[i], 1);
			EXPECT_REFUSED(EINVAL, types[i], NULL);
		}
	}
}

TEST_F(kimap128, an_attribute_that_runs_past_the_end)
{
	for (__u8 cmd = 1; cmd; cmd = next_command(cmd)) {
		command(cmd, server);
		nl->request.len--;
		EXPECT_REFUSED(EINVAL, 0, NULL);
	}
}

/* Only this suite has all the commands. */
TEST_F(ntag424, malformed_nests)
{
	for (__u8 cmd = 1; cmd; cmd = next_command(cmd)) {
		const __u16 type = nest_of(cmd);
		const bool record = type == KIMAP_A_RECORD;
		const __u16 id = record ? KIMAP_A_RECORD_ID : KIMAP_A_EXCHANGE_ID;
		const __u16 extra = record ? KIMAP_A_RECORD_REVISION :
					     KIMAP_A_EXCHANGE_RESULT;
		size_t nest;

		if (!type)
			continue;
		command(cmd, server);
		EXPECT_REFUSED(EINVAL, type, record ? "missing attribute RECORD" :
						      "missing attribute EXCHANGE");
		nest = nest_start(nl, type);
		EXPECT_REFUSED(EINVAL, id, "_ID");
		put_u32(nl, extra, 0);
		nest_end(nl, nest);
		EXPECT_REFUSED(EINVAL, extra, NULL);

		command(cmd, server);
		nest = nest_start(nl, type);
		put_bytes(id, bytes_fill(1, 2));
		nest_end(nl, nest);
		EXPECT_REFUSED(EINVAL, id, NULL);

		/* Not marked as a nest. */
		command(cmd, server);
		put_flag(nl, type);
		EXPECT_REFUSED(EINVAL, type, NULL);
	}
}

TEST_F(ntag424, too_many_nests)
{
	for (__u8 cmd = 1; cmd; cmd = next_command(cmd)) {
		const bool batch = cmd == KIMAP_CMD_RECORD_NEW ||
				   cmd == KIMAP_CMD_RECORD_LOAD ||
				   cmd == KIMAP_CMD_EXCHANGE_HELLO;

		if (!nest_of(cmd))
			continue;
		command(cmd, server);
		for (int i = 0; i <= (batch ? KIMAP_BATCH_MAX : 1); i++)
			nest_start(nl, nest_of(cmd));
		EXPECT_REFUSED(ERANGE, nest_of(cmd), "too many");
		EXPECT_EQ(nl->request.len - NLA_HDRLEN, nl->offset);
	}
}

TEST_F(kimap128, commands_that_do_not_exist)
{
	static const __u8 cmds[] = { 0, KIMAP_CMD_EVENT, KIMAP_CMD_MAX + 1, 255 };

	for (size_t i = 0; i < ARRAY_SIZE(cmds); i++) {
		request(nl, cmds[i], 0);
		EXPECT_REFUSED(EOPNOTSUPP, 0, "");
	}
}

TEST_F(kimap128, flags_that_do_not_apply)
{
	for (__u8 cmd = 1; cmd; cmd = next_command(cmd)) {
		if (cmd == KIMAP_CMD_SERVER_GET || cmd == KIMAP_CMD_RECORD_GET ||
		    cmd == KIMAP_CMD_TAG_GET)
			continue;
		request(nl, cmd, NLM_F_DUMP);
		EXPECT_REFUSED(EOPNOTSUPP, 0, "");
	}
	request(nl, KIMAP_CMD_TAG_NEW, NLM_F_CREATE | NLM_F_EXCL);
	put_u32(nl, KIMAP_A_SUITE, suite->id);
	EXPECT_REFUSED(EINVAL, 0, NULL);
}

TEST_HARNESS_MAIN
