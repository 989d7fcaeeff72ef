// SPDX-License-Identifier: GPL-2.0
/* AES and the server's side of an NTAG 424 DNA's read, against their known answers. */

#include <kselftest_harness.h>

#include "core/aes.h"
#include "core/ntag424.h"
#include "lib/vectors.h"

#define EXPECT_BYTES(want, got) EXPECT_TRUE(bytes_equal(want, bytes_of(got, sizeof(got))))

static struct ntag424_vector rows[NTAG424_VECTORS_MAX];

TEST(fips_197)
{
	/* Appendices B and C.1: the key, its last round key, the input and the output. */
	static const char *const examples[][4] = {
		{ "2b7e151628aed2a6abf7158809cf4f3c", "d014f9a8c9ee2589e13f0cc8b6630ca6",
		  "3243f6a8885a308d313198a2e0370734", "3925841d02dc09fbdc118597196a0b32" },
		{ "000102030405060708090a0b0c0d0e0f", "13111d7fe3944a17f307a78b4d2b30c5",
		  "00112233445566778899aabbccddeeff", "69c4e0d86a7b0430d8cdb78070b4c55a" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(examples); i++) {
		const struct bytes key = bytes_hex(examples[i][0]), in = bytes_hex(examples[i][2]);
		u8 block[16], last[16], first[16];

		kimap_aes_last_key(last, key.data);
		EXPECT_BYTES(bytes_hex(examples[i][1]), last);
		kimap_aes_first_key(first, last);
		EXPECT_BYTES(key, first);

		memcpy(block, in.data, 16);
		kimap_aes_encrypt(key.data, block);
		EXPECT_BYTES(bytes_hex(examples[i][3]), block);
		kimap_aes_decrypt(key.data, block);
		EXPECT_BYTES(in, block);
	}
}

/* Long enough to put every value through both S-boxes. The answer is OpenSSL's. */
TEST(a_chain_in_which_each_block_changes_the_key)
{
	u8 key[16] = { 0 }, block[16] = { 0 };

	for (int i = 0; i < 200; i++) {
		kimap_aes_encrypt(key, block);
		kimap_xor(key, key, block, 16);
	}
	EXPECT_BYTES(bytes_hex("98da54d1acd5c0b883d76537a6afda5d"), block);

	for (int i = 0; i < 200; i++) {
		kimap_xor(key, key, block, 16);
		kimap_aes_decrypt(key, block);
	}
	EXPECT_BYTES(bytes_fill(0, 16), block);
}

TEST(locators)
{
	enum { KEY = 1, BLOCK, PLAIN };
	const size_t count = vectors_ntag424(rows, "locator");

	for (size_t i = 0; i < count; i++) {
		const struct bytes *v = rows[i].cell;
		struct bytes plain = v[BLOCK];

		kimap_aes_decrypt(v[KEY].data, plain.data);
		EXPECT_TRUE(bytes_equal(v[PLAIN], plain));
		/* NXP's own example has a counter, and so is not one of ours. */
		EXPECT_EQ(plain.data[0] == 0x87 ? 0xff : 0,
			  kimap_ntag424_locates(v[KEY].data, plain.data + 1, v[BLOCK].data));
	}
}

TEST(authentications)
{
	enum { KEY = 1, XS, XT, TI, CHALLENGE, RESPONSE, PROOF };
	const size_t count = vectors_ntag424(rows, "auth");

	for (size_t i = 0; i < count; i++) {
		const struct bytes *v = rows[i].cell;
		struct kimap_run run;
		u8 response[32], ti[4];

		memcpy(run.xs, v[XS].data, 16);
		kimap_ntag424_respond(&run, v[KEY].data, v[CHALLENGE].data, response);
		EXPECT_BYTES(v[XT], run.xt);
		EXPECT_BYTES(v[RESPONSE], response);
		EXPECT_EQ(0xff, kimap_ntag424_verify(&run, v[KEY].data, v[PROOF].data, ti));
		EXPECT_BYTES(v[TI], ti);
	}
}

/* The columns of a read. */
enum { UID = 3, KEY, XS, LOCATOR = 7, XT, TI, PROOF, NEXT_KEY = 13, OFFER, TI2 = 16, CONFIRM };

TEST(reads)
{
	const size_t count = vectors_ntag424(rows, "read");

	for (size_t i = 0; i < count; i++) {
		const struct bytes *v = rows[i].cell;
		struct kimap_run run;
		u8 offer[40], ti[4];

		memcpy(run.xs, v[XS].data, 16);
		memcpy(run.xt, v[XT].data, 16);
		EXPECT_EQ(0xff, kimap_ntag424_locates(v[KEY].data, v[UID].data, v[LOCATOR].data));
		EXPECT_EQ(0xff, kimap_ntag424_verify(&run, v[KEY].data, v[PROOF].data, ti));
		EXPECT_BYTES(v[TI], ti);
		kimap_ntag424_offer(&run, v[KEY].data, ti, v[NEXT_KEY].data, offer);
		EXPECT_BYTES(v[OFFER], offer);
		EXPECT_EQ(0xff, kimap_ntag424_verify(&run, v[NEXT_KEY].data, v[CONFIRM].data, ti));
		EXPECT_BYTES(v[TI2], ti);
		EXPECT_EQ(0, kimap_ntag424_verify(&run, v[NEXT_KEY].data, v[PROOF].data, ti));
	}
}

TEST(every_bit_of_the_prefix_and_of_xs_counts_and_no_other)
{
	const struct bytes *v = rows[0].cell;
	struct kimap_run run;
	u8 ti[4];

	vectors_ntag424(rows, "read");
	for (unsigned int bit = 0; bit < 128; bit++) {
		struct bytes locator = v[LOCATOR];

		kimap_aes_decrypt(v[KEY].data, locator.data);
		locator = bytes_flip(locator, bit);
		kimap_aes_encrypt(v[KEY].data, locator.data);
		EXPECT_EQ(bit < 64 ? 0 : 0xff,
			  kimap_ntag424_locates(v[KEY].data, v[UID].data, locator.data));

		memcpy(run.xs, bytes_flip(v[XS], bit).data, 16);
		EXPECT_EQ(0, kimap_ntag424_verify(&run, v[KEY].data, v[PROOF].data, ti));
	}
}

static bool starts_with(struct bytes apdu, const char *hex)
{
	const struct bytes start = bytes_hex(hex);

	return apdu.len >= start.len && !memcmp(apdu.data, start.data, start.len);
}

/* Finds the key and the xs that give @response, and leaves their run in @run. */
static const struct bytes *responder(struct kimap_run *run, const struct bytes keys[6],
				     const struct bytes xs[3], const u8 *challenge,
				     const u8 *response)
{
	for (unsigned int i = 0; i < 6 * 3; i++) {
		u8 ours[32];

		memcpy(run->xs, xs[i / 6].data, 16);
		kimap_ntag424_respond(run, keys[i % 6].data, challenge, ours);
		if (!memcmp(ours, response, sizeof(ours)))
			return &keys[i % 6];
	}
	return NULL;
}

/* Every AUTH of a tag's life, and each KEY0 that is the first command after one. */
TEST(a_whole_life)
{
	/* The side key, and then key 0 from the factory to the release. */
	struct bytes keys[7] = { [1] = bytes_fill(0, 16), [6] = bytes_fill(0, 16) }, xs[3];
	unsigned int proofs = 0, offers = 0;
	enum { COMMAND = 1, ANSWER };
	size_t count;

	vectors_ntag424(rows, "life");
	xs[0] = rows[0].cell[0];
	keys[0] = rows[0].cell[1];
	keys[2] = rows[0].cell[2];
	ASSERT_EQ(2, vectors_ntag424(rows, "read"));
	for (unsigned int i = 0; i < 2; i++) {
		xs[1 + i] = rows[i].cell[XS];
		keys[3 + i] = rows[i].cell[KEY];
	}
	keys[5] = rows[1].cell[NEXT_KEY];

	count = vectors_ntag424(rows, "apdu");
	for (size_t i = 0; i + 2 < count; i++) {
		const struct bytes *second = rows[i + 1].cell, *next = rows[i + 2].cell, *k;
		struct kimap_run run;
		u8 offer[40], ti[4];

		if (!starts_with(rows[i].cell[COMMAND], "9071"))
			continue;
		k = responder(&run, keys, xs, rows[i].cell[ANSWER].data, second[COMMAND].data + 5);
		ASSERT_NE(NULL, k);
		if (second[ANSWER].len == 2)
			continue;
		EXPECT_EQ(0xff, kimap_ntag424_verify(&run, k->data, second[ANSWER].data, ti));
		proofs++;

		if (!starts_with(next[COMMAND], "90c400002900"))
			continue;
		kimap_ntag424_offer(&run, k->data, ti, k[1].data, offer);
		EXPECT_BYTES(bytes_part(next[COMMAND], 6, 40), offer);
		offers++;
	}
	EXPECT_EQ(20, proofs);
	EXPECT_EQ(4, offers);
}

TEST_HARNESS_MAIN
