// SPDX-License-Identifier: GPL-2.0
/* The commands and refusals that docs/protocol.md gives for ISO 7816-4. */

#include "core_rig.h"

#define SELECT "00a4040006f04b494d4150"

/* Returns the status word, or -1 if the command had any other effect. */
static int refusal(const struct rig *before, struct bytes command)
{
	unsigned int status;
	struct rig rig;

	memcpy(&rig, before, sizeof(rig));
	status = transmit(&rig, command);
	if (rig.answer.len || rig.draws != before->draws ||
	    rig.stores != before->stores ||
	    memcmp(&rig.tag, &before->tag, sizeof(rig.tag)))
		return -1;
	return status;
}

/* A good command, and a tag in the state to take it. */
struct sample {
	struct rig rig;
	struct bytes command;
};

enum { SAMPLE_CHALLENGE, SAMPLE_OFFER, SAMPLE_PERSONALISE, SAMPLES };

static struct sample sample(int which)
{
	const unsigned int suite = rows->suite;
	struct sample s = { .command = apdu(PERSONALISE, suite, 0, rows->key) };

	power_up(&s.rig, suite);
	if (which == SAMPLE_PERSONALISE)
		return s;

	if (transmit(&s.rig, s.command) != DONE ||
	    challenge(&s.rig, rows) != DONE)
		abort();
	s.command = which == SAMPLE_OFFER ? apdu(OFFER, suite, LAST, rows->pair) :
					    apdu(CHALLENGE, suite, 0, rows->xs);
	return s;
}

static struct bytes with_byte(struct bytes command, size_t at, u8 value)
{
	command.data[at] = value;
	return command;
}

TEST_F(tag, select)
{
	for (int i = 0; i < SAMPLES; i++) {
		struct rig rig = sample(i).rig;

		EXPECT_EQ(DONE, transmit(&rig, bytes_hex(SELECT)));
		EXPECT_EQ(0, rig.answer.len);
		EXPECT_EQ(DONE, transmit(&rig, bytes_hex(SELECT "00")));
		EXPECT_EQ(0, rig.answer.len);
	}
}

TEST_F(tag, other_application)
{
	const struct bytes select = bytes_hex(SELECT);
	const struct rig *rig = &self->rig;

	for (size_t bit = 8 * 5; bit < 8 * select.len; bit++)
		EXPECT_EQ(0x6a82, refusal(rig, bytes_flip(select, bit)));
	EXPECT_EQ(0x6a82, refusal(rig, bytes_hex("00a4040005f04b494d41")));
	EXPECT_EQ(0x6a82, refusal(rig, bytes_hex("00a4040007f04b494d415000")));
}

TEST_F(tag, malformed_select)
{
	const struct bytes select = bytes_hex(SELECT);
	const struct rig *rig = &self->rig;

	for (size_t len = 0; len < select.len; len++)
		EXPECT_EQ(0x6700, refusal(rig, bytes_part(select, 0, len)));
	EXPECT_EQ(0x6a86, refusal(rig, with_byte(select, 2, 0)));
	EXPECT_EQ(0x6a86, refusal(rig, with_byte(select, 3, 1)));
}

TEST_F(tag, the_closing_zero_is_optional)
{
	for (int i = 0; i < SAMPLES; i++) {
		struct sample bare = sample(i), closed = bare;

		closed.command = bytes_join(bare.command, bytes_hex("00"));
		EXPECT_EQ(DONE, transmit(&bare.rig, bare.command));
		EXPECT_EQ(DONE, transmit(&closed.rig, closed.command));
		EXPECT_TRUE(bytes_equal(bare.rig.answer, closed.rig.answer));
		EXPECT_TRUE(bytes_equal(bare.rig.stored, closed.rig.stored));
	}
}

TEST_F(tag, an_offer_with_more_to_follow)
{
	const struct bytes more = apdu(OFFER, variant->suite, MORE, rows->pair);
	const struct bytes closed = bytes_join(more, bytes_hex("00"));
	struct rig rig = sample(SAMPLE_OFFER).rig;

	EXPECT_EQ(variant->broadcast ? DONE : 0x6a86, transmit(&rig, more));
	EXPECT_EQ(variant->broadcast ? DONE : 0x6a86, transmit(&rig, closed));
	EXPECT_EQ(0, rig.answer.len);
}

TEST_F(tag, unknown_class)
{
	for (int i = 0; i < SAMPLES; i++) {
		const struct sample s = sample(i);

		for (unsigned int cla = 1; cla < 256; cla++)
			if (cla != 0x80)
				ASSERT_EQ(0x6e00,
					  refusal(&s.rig, with_byte(s.command, 0, cla)));
	}
}

TEST_F(tag, unknown_instruction)
{
	const struct sample s = sample(SAMPLE_OFFER);
	const struct bytes select = bytes_hex(SELECT);

	for (unsigned int ins = 0; ins < 256; ins++) {
		if (ins != CHALLENGE && ins != OFFER && ins != PERSONALISE)
			ASSERT_EQ(0x6d00, refusal(&s.rig, with_byte(s.command, 1, ins)));
		if (ins != 0xa4)
			ASSERT_EQ(0x6d00, refusal(&s.rig, with_byte(select, 1, ins)));
	}
}

TEST_F(tag, other_suite_or_bad_p2)
{
	for (int i = 0; i < SAMPLES; i++) {
		const struct sample s = sample(i);

		for (unsigned int p = 0; p < 256; p++) {
			const struct bytes p1 = with_byte(s.command, 2, p);
			const struct bytes p2 = with_byte(s.command, 3, p);

			if (p != variant->suite)
				ASSERT_EQ(0x6a86, refusal(&s.rig, p1));
			if (p > s.command.data[3])
				ASSERT_EQ(0x6a86, refusal(&s.rig, p2));
		}
	}
}

TEST_F(tag, lc_that_disagrees_with_the_data)
{
	for (int i = 0; i < SAMPLES; i++) {
		const struct sample s = sample(i);
		const struct bytes padded = bytes_join(s.command, bytes_fill(0, 225));

		for (size_t len = 0; len <= padded.len; len++)
			if (len < s.command.len || len > s.command.len + 1)
				ASSERT_EQ(0x6700,
					  refusal(&s.rig, bytes_part(padded, 0, len)));
	}
}

TEST_F(tag, data_of_every_length)
{
	for (int i = 0; i < SAMPLES; i++) {
		const struct sample s = sample(i);
		const u8 *head = s.command.data;
		const bool many = i == SAMPLE_OFFER && variant->broadcast;

		for (size_t lc = 0; lc < 256; lc++) {
			const struct bytes command = apdu(head[1], head[2], head[3],
							  bytes_fill(1, lc));
			struct rig rig = s.rig;

			if (lc == head[4] || (many && lc && lc <= 240 && !(lc % head[4]))) {
				ASSERT_EQ(DONE, transmit(&rig, command));
				continue;
			}
			ASSERT_EQ(0x6700, refusal(&rig, command));
		}
	}
}

TEST_F(tag, wrong_state)
{
	const struct sample blank = sample(SAMPLE_PERSONALISE);
	const struct sample busy = sample(SAMPLE_OFFER);
	const struct rig *idle = &self->rig;

	EXPECT_EQ(0x6985, refusal(&blank.rig, sample(SAMPLE_CHALLENGE).command));
	EXPECT_EQ(0x6985, refusal(&blank.rig, busy.command));
	EXPECT_EQ(0x6985, refusal(idle, busy.command));
	EXPECT_EQ(0x6985, refusal(idle, blank.command));
	EXPECT_EQ(0x6985, refusal(&busy.rig, blank.command));
	if (variant->broadcast)
		EXPECT_EQ(0x6985, refusal(idle, with_byte(busy.command, 3, MORE)));
}

TEST_HARNESS_MAIN
