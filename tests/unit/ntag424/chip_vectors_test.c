// SPDX-License-Identifier: GPL-2.0
/* The emulated chip gives the answers of tests/vectors/ntag424.txt, to the byte. */

#include "kselftest_harness.h"

#include "common/hex.h"
#include "rig.h"

#define COLUMNS_MAX 20

static char *cell[COLUMNS_MAX];

/* Puts the next row of this kind in cell[], without its kind. */
static bool next_row(const char *kind)
{
	static char line[1024];
	static FILE *file;

	file = file ?: fopen("tests/vectors/ntag424.txt", "r");
	while (file && fgets(line, sizeof(line), file)) {
		if (strcmp(strtok(line, "\n "), kind))
			continue;
		for (int i = 0; i < COLUMNS_MAX; i++)
			cell[i] = strtok(NULL, "\n ");
		return true;
	}
	return false;
}

static void copy(u8 *to, struct bytes from)
{
	memcpy(to, from.data, from.len);
}

static bool answers(struct bytes apdu, struct bytes expected)
{
	const int status = transmit(apdu);

	return bytes_equal(expected,
			   bytes_join(rig.answer, bytes_of((u8[]){ status >> 8, status }, 2)));
}

static struct bytes decrypted(const u8 *key, struct bytes bytes, size_t len)
{
	aes_decrypt(key, NULL, bytes.data, len);
	return bytes_part(bytes, 0, len);
}

TEST(nxp_authentications)
{
	enum { SOURCE, KEY, XS, XT, TI, FIRST, SECOND, PROOF, KE, KM };
	int rows = 0;

	for (; next_row("auth"); rows++) {
		const struct ntag424_session *session;

		new_chip(NTAG424_STOCK);
		session = &rig.tag->ntag424.session;
		copy(rig.memory->keys[0].value, bytes_hex(cell[KEY]));
		rig.draws = bytes_join(bytes_hex(cell[XT]), bytes_hex(cell[TI]));

		ASSERT_EQ(0x91af, send_hex("9071000002000000"));
		EXPECT_TRUE(answer_is(cell[FIRST]));
		ASSERT_EQ(0x9100, native(0xaf, bytes_hex(cell[SECOND])));
		EXPECT_TRUE(answer_is(cell[PROOF]));
		EXPECT_TRUE(bytes_equal(bytes_hex(cell[KE]), bytes_of(session->enc_key, AES_LEN)));
		EXPECT_TRUE(bytes_equal(bytes_hex(cell[KM]), bytes_of(session->mac_key, AES_LEN)));
	}
	EXPECT_EQ(2, rows);
}

TEST(nxp_commands)
{
	enum { SOURCE, KE, KM, TI, N, INS, HEAD, DATA, COMMAND, ANSWER, ANSWER_DATA };
	int rows = 0;

	for (; next_row("full"); rows++) {
		const struct bytes data = bytes_hex(cell[DATA]);
		const u8 head = bytes_hex(cell[HEAD]).data[0];
		struct ntag424_session *session;

		new_chip(NTAG424_STOCK);
		session = &rig.tag->ntag424.session;
		*session = (struct ntag424_session){ .open = true, .counter = atoi(cell[N]) };
		copy(session->enc_key, bytes_hex(cell[KE]));
		copy(session->mac_key, bytes_hex(cell[KM]));
		copy(session->ti, bytes_hex(cell[TI]));
		copy(rig.memory->uid, bytes_hex(cell[ANSWER_DATA]));

		EXPECT_TRUE(answers(bytes_hex(cell[COMMAND]), bytes_hex(cell[ANSWER])))
			TH_LOG("%s", cell[SOURCE]);
		if (!strcmp(cell[INS], "c4"))
			ASSERT_EQ(0, memcmp(rig.memory->keys[head].value, data.data, AES_LEN));
	}
	EXPECT_EQ(5, rows);
}

TEST(mirrors_of_real_tags)
{
	enum { SOURCE, KEY, BLOCK, PLAIN };
	int rows = 0;

	for (; next_row("locator"); rows++) {
		const struct bytes plain = bytes_hex(cell[PLAIN]);
		const bool counts = plain.data[0] == 0xc7;
		const size_t padding = counts ? 5 : 8;

		new_chip(NTAG424_STOCK);
		copy(rig.memory->keys[0].value, bytes_hex(cell[KEY]));
		copy(rig.memory->uid, bytes_part(plain, 1, NTAG424_UID_LEN));
		copy(rig.memory->settings[1], bytes_hex(counts ? "40e0eec1ff00000000200000200000" :
								 "40e0ee81ff00000000200000200000"));
		store_le(rig.memory->read_counter, 3, load_le(plain.data + 8, 3) - 1);
		rig.draws = bytes_part(plain, plain.len - padding, padding);

		ASSERT_EQ(0x9100, send_hex("90ad0000070200000030000000"));
		EXPECT_EQ(0, strncasecmp((char *)rig.answer.data, cell[BLOCK], 32));
		/* AN12196 has the MAC that goes with this one in its table 5. */
		if (!strcmp(cell[SOURCE], "table3"))
			ASSERT_EQ(0, memcmp(rig.answer.data + 32, "94EED9EE65337086", 16));
	}
	EXPECT_EQ(2, rows);
}

/* The file does not list the chip's random numbers, but each is in the answer that it went into. */
static struct bytes draws_for(struct bytes apdu, struct bytes answer)
{
	const struct ntag424_key *keys = rig.memory->keys;
	struct bytes block = bytes_fill(0, AES_LEN);

	if (apdu.data[1] == 0x71)
		return decrypted(keys[apdu.data[5]].value, answer, AES_LEN);
	if (apdu.data[1] == 0xaf && answer.len == 2 * AES_LEN + 2)
		return bytes_part(decrypted(keys[rig.tag->ntag424.session.key].value, answer,
					    AES_LEN), 0, 4);
	if (apdu.data[1] == 0xad && hex_decode(block.data, (char *)answer.data, AES_LEN))
		return bytes_part(decrypted(keys[0].value, block, AES_LEN), 8, 8);
	return bytes_fill(0, 0);
}

TEST(a_whole_life)
{
	enum { STAGE, COMMAND, ANSWER };
	struct ntag424_memory delivered;
	char stage[16] = "";
	int rows = 0;

	new_chip(NTAG424_STOCK);
	copy(rig.memory->uid, bytes_hex("049774a6b065a4"));
	delivered = *rig.memory;

	for (; next_row("apdu"); rows++) {
		const struct bytes apdu = bytes_hex(cell[COMMAND]);
		const struct bytes answer = bytes_hex(cell[ANSWER]);

		if (strcmp(stage, cell[STAGE]))
			present_again();
		snprintf(stage, sizeof(stage), "%s", cell[STAGE]);
		rig.draws = draws_for(apdu, answer);
		ASSERT_TRUE(answers(apdu, answer))
			TH_LOG("APDU %d, of %s: %s", rows + 1, stage, cell[COMMAND]);
	}
	EXPECT_EQ(100, rows);

	delivered.random_id = 1;
	EXPECT_EQ(0, memcmp(&delivered, rig.memory, sizeof(delivered)));
}

TEST_HARNESS_MAIN
