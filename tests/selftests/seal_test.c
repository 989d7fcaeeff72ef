// SPDX-License-Identifier: GPL-2.0
/* A sealed record opens only as it was made, and where it belongs. */

#include "fixtures.h"

/*
 * Format 1, under the fixtures' master key. Stores hold records like this one,
 * so it must open for ever. It was put together apart from the module.
 */
#define KEPT_ID		0x1122334455667788
#define KEPT_PERIOD	0x0102030405
#define KEPT_REVISION	"a0a1a2a3a4a5a6a7a8a9aaab"
#define KEPT_KEY	"000102030405060708090a0b0c0d0e0f"
#define KEPT_PENDING	"101112131415161718191a1b1c1d1e1f"

static const __u8 kept[] = {
	0x01, 0x45, 0x2a, 0x57, 0xb3, 0x49, 0x5e, 0xa7, 0xba, 0xa0, 0xa1, 0xa2,
	0xa3, 0xa4, 0xa5, 0xa6, 0xa7, 0xa8, 0xa9, 0xaa, 0xab, 0xac, 0xad, 0xae,
	0xaf, 0xb0, 0xb1, 0xb2, 0xb3, 0xb4, 0xb5, 0xb6, 0xb7, 0x28, 0x77, 0x93,
	0x98, 0xc2, 0x11, 0xe2, 0x72, 0x5c, 0xaa, 0x31, 0x2d, 0xf1, 0x82, 0xe5,
	0x53, 0x7a, 0xed, 0xe7, 0x2a, 0xed, 0x59, 0x2b, 0x5d, 0xfb, 0x24, 0x5f,
	0x41, 0x86, 0xe2, 0x5b, 0x60, 0xb5, 0x43, 0xd4, 0x56, 0xbf, 0xa9, 0x4f,
	0x1a, 0x83, 0xd3, 0xa9, 0x91, 0xe1, 0xa1, 0x75, 0x55, 0x89, 0x7b, 0xdd,
	0xa2, 0x8e, 0x61, 0x52, 0x42, 0x20, 0x78, 0x96, 0xcc, 0xf1,
};

/* Format 2, made in the same way: the same record with a chip, and that one released. */
#define KEPT_UID	"20212223242526"
#define KEPT_SIDE	"303132333435363738393a3b3c3d3e3f"

static const __u8 kept_chip[] = {
	0x02, 0x45, 0x2a, 0x57, 0xb3, 0x49, 0x5e, 0xa7, 0xba, 0xa0, 0xa1, 0xa2,
	0xa3, 0xa4, 0xa5, 0xa6, 0xa7, 0xa8, 0xa9, 0xaa, 0xab, 0xac, 0xad, 0xae,
	0xaf, 0xb0, 0xb1, 0xb2, 0xb3, 0xb4, 0xb5, 0xb6, 0xb7, 0x28, 0x76, 0x93,
	0x98, 0xc5, 0x11, 0xe2, 0x72, 0x5c, 0xaa, 0x31, 0x2d, 0xf1, 0x82, 0xe5,
	0x53, 0x7a, 0xed, 0xe7, 0x2a, 0xed, 0x59, 0x2b, 0x5d, 0xfb, 0x24, 0x5f,
	0x41, 0x86, 0xe2, 0x5b, 0x60, 0xb5, 0x43, 0xd4, 0x56, 0xbf, 0xa9, 0x4f,
	0x1a, 0x83, 0xd3, 0xa9, 0x91, 0xe1, 0x2b, 0xdb, 0x85, 0x13, 0x22, 0x6a,
	0xdf, 0x08, 0xbb, 0xb2, 0x66, 0x7a, 0x7f, 0x2f, 0x78, 0x3d, 0x45, 0x4e,
	0xa0, 0x9e, 0xf3, 0xbe, 0x6e, 0x51, 0xce, 0xe8, 0xbe, 0x36, 0x02, 0xf5,
	0xf1, 0xda, 0xad, 0xae, 0x40, 0xc0, 0x16, 0x5f, 0x19,
};

static const __u8 kept_released[] = {
	0x02, 0x45, 0x2a, 0x57, 0xb3, 0x49, 0x5e, 0xa7, 0xba, 0xa0, 0xa1, 0xa2,
	0xa3, 0xa4, 0xa5, 0xa6, 0xa7, 0xa8, 0xa9, 0xaa, 0xab, 0xac, 0xad, 0xae,
	0xaf, 0xb0, 0xb1, 0xb2, 0xb3, 0xb4, 0xb5, 0xb6, 0xb7, 0x2d, 0x76, 0x93,
	0x98, 0xc5, 0x11, 0xe2, 0x72, 0x5c, 0xaa, 0x31, 0x2d, 0xf1, 0x82, 0xe5,
	0x53, 0x7a, 0xed, 0xe7, 0x2a, 0xed, 0x59, 0x2b, 0x5d, 0xfb, 0x24, 0x5f,
	0x41, 0x86, 0xe2, 0x5b, 0x60, 0xb5, 0x43, 0xd4, 0x56, 0xbf, 0xa9, 0x4f,
	0x1a, 0x83, 0xd3, 0xa9, 0x91, 0xe1, 0x2b, 0xdb, 0x85, 0x13, 0x22, 0x6a,
	0xdf, 0x08, 0xbb, 0xb2, 0x66, 0x7a, 0x7f, 0x2f, 0x78, 0x3d, 0x45, 0x4e,
	0xa0, 0x9e, 0xf3, 0xbe, 0x6e, 0xa8, 0x13, 0x60, 0x35, 0xc3, 0x86, 0xd1,
	0x4e, 0x24, 0xab, 0xf8, 0x4f, 0xda, 0x24, 0xc1, 0x68,
};

static void load_request(__u32 into, __u64 id, struct bytes sealed)
{
	command(KIMAP_CMD_RECORD_LOAD, into);
	put_record(id, KIMAP_A_RECORD_SEALED, sealed);
}

TEST_F(kimap128, format_1_stays_readable)
{
	const struct record record = {
		.id = KEPT_ID,
		.period = KEPT_PERIOD,
		.pending = true,
		.revision = bytes_hex(KEPT_REVISION),
		.sealed = bytes_of(kept, sizeof(kept)),
	};
	const __u32 other = server_new("other");

	record_load(server, record);
	record_load(server, record_new(server, KEPT_ID, key_of(1)));
	EXPECT_TRUE(holds(server, record));
	EXPECT_TRUE(reads(server, tag_new(bytes_hex(KEPT_KEY)), KEPT_ID));

	record_load(other, record);
	EXPECT_TRUE(reads(other, tag_new(bytes_hex(KEPT_PENDING)), KEPT_ID));
	EXPECT_EQ(KEPT_PERIOD + 2, record_get(other, KEPT_ID).period);
}

TEST_F(ntag424, format_2_stays_readable)
{
	struct record record = {
		.id = KEPT_ID,
		.period = KEPT_PERIOD,
		.pending = true,
		.revision = bytes_hex(KEPT_REVISION),
		.sealed = bytes_of(kept_chip, sizeof(kept_chip)),
	};
	const __u32 other = server_new("other"), third = server_new("third");
	const struct bytes uid = bytes_hex(KEPT_UID);

	record_load(server, record);
	record_load(server, record_new(server, KEPT_ID, key_of(1)));
	EXPECT_TRUE(holds(server, record));
	EXPECT_TRUE(reads(server, chip_new(bytes_hex(KEPT_KEY), uid), KEPT_ID));

	record_load(other, record);
	EXPECT_TRUE(reads(other, chip_new(bytes_hex(KEPT_PENDING), uid), KEPT_ID));
	EXPECT_EQ(KEPT_PERIOD + 2, record_get(other, KEPT_ID).period);

	record.sealed = bytes_of(kept_released, sizeof(kept_released));
	record.revoked = true;
	record.released = true;
	record_load(third, record);
	EXPECT_TRUE(holds(third, record));
	EXPECT_BYTES(bytes_hex(KEPT_SIDE), record_side(third, KEPT_ID));
}

TEST_F(ntag424, the_two_formats_do_not_mix)
{
	const struct bytes plain = bytes_of(kept, sizeof(kept));
	const struct bytes chip = bytes_of(kept_chip, sizeof(kept_chip));
	__u32 older;

	load_request(server, KEPT_ID, plain);
	EXPECT_REFUSED(EBADMSG, KIMAP_A_RECORD_SEALED, "suite");
	load_request(server, KEPT_ID, bytes_join(plain, bytes_fill(0, chip.len - plain.len)));
	EXPECT_REFUSED(EPROTONOSUPPORT, KIMAP_A_RECORD_SEALED, "format");
	EXPECT_EQ(2, record_new(server, 1, key_of(1)).sealed.data[0]);

	use_suite(KIMAP_SUITE_KIMAP128);
	older = server_new("older");
	load_request(older, KEPT_ID, chip);
	EXPECT_REFUSED(EBADMSG, KIMAP_A_RECORD_SEALED, "suite");
	load_request(older, KEPT_ID, bytes_part(chip, 0, plain.len));
	EXPECT_REFUSED(EPROTONOSUPPORT, KIMAP_A_RECORD_SEALED, "format");

	/* A gateway of the last release must still open what this one seals. */
	EXPECT_EQ(1, record_new(older, 1, key_of(1)).sealed.data[0]);
	EXPECT_EQ(plain.len, record_new(older, 1, key_of(1)).sealed.len);
}

TEST_F(every, each_sealing_is_fresh)
{
	const struct record one = record_new(server, 1, key_of(1));
	const struct record other = record_new(server, 1, key_of(1));

	EXPECT_DIFFERENT(one.revision, other.revision);
	/* Only the version and the fingerprint may repeat. */
	for (size_t at = 1 + KIMAP_FINGERPRINT_LEN; at + 8 <= one.sealed.len; at++)
		ASSERT_FALSE(bytes_within(bytes_part(one.sealed, at, 8),
					  other.sealed.data, other.sealed.len));
}

TEST_F(locating, a_change_to_any_byte_is_damage)
{
	const struct bytes sealed = record_new(server, 1, key_of(1)).sealed;

	ASSERT_LT(0, sealed.len);
	for (size_t at = 0; at < sealed.len; at++) {
		load_request(server, 1, bytes_flip(sealed, 8 * at + at % 8));
		EXPECT_REFUSED(EBADMSG, KIMAP_A_RECORD_SEALED, "damaged")
			TH_LOG("byte %zu", at);
	}
}

TEST_F(locating, any_other_length_is_damage)
{
	const struct bytes sealed = record_new(server, 1, key_of(1)).sealed;
	const struct bytes padded = bytes_join(sealed, bytes_fill(0, 40));

	for (size_t len = 0; len <= padded.len; len++) {
		if (len == sealed.len)
			continue;
		load_request(server, 1, bytes_part(padded, 0, len));
		EXPECT_REFUSED(EBADMSG, KIMAP_A_RECORD_SEALED, "damaged")
			TH_LOG("%zu bytes", len);
	}
}

TEST_F(locating, a_record_is_bound_to_its_id)
{
	const struct bytes sealed = record_new(server, 0, key_of(1)).sealed;

	for (unsigned int bit = 0; bit < 64; bit += 7) {
		load_request(server, 1ULL << bit, sealed);
		EXPECT_REFUSED(EBADMSG, KIMAP_A_RECORD_SEALED, "another id");
	}
}

TEST_F(every, a_record_is_bound_to_its_suite)
{
	const struct bytes sealed = record_new(server, 1, key_of(1)).sealed;

	use_suite(suite->id % KIMAP_SUITE_KIMAP128 + 1);
	load_request(server_new("other"), 1, sealed);
	EXPECT_REFUSED(EBADMSG, KIMAP_A_RECORD_SEALED, "suite");
}

TEST_F(kimap128, a_record_is_bound_to_its_master_key)
{
	const struct bytes master = bytes_fill('M', KIMAP_MASTER_LEN);

	server_request("other", master_key(bytes_flip(master, 255)));
	load_request(server_created(), KEPT_ID, bytes_of(kept, sizeof(kept)));
	EXPECT_REFUSED(EKEYREJECTED, KIMAP_A_RECORD_SEALED, "another master key");
}

TEST_F(kimap128, a_server_with_fixed_nonces_shares_no_record)
{
	const __u32 fixed = server_fixed("fixed", bytes_fill('M', KIMAP_MASTER_LEN));

	load_request(fixed, KEPT_ID, bytes_of(kept, sizeof(kept)));
	EXPECT_REFUSED(EKEYREJECTED, KIMAP_A_RECORD_SEALED, "another master key");
	load_request(server, 1, record_new(fixed, 1, key_of(1)).sealed);
	EXPECT_REFUSED(EKEYREJECTED, KIMAP_A_RECORD_SEALED, "another master key");
}

/* A later format would have another MAC, and perhaps another length. */
TEST_F(locating, a_later_format_is_told_from_damage)
{
	struct bytes later = record_new(server, KEPT_ID, key_of(1)).sealed;

	later.data[0] = 3;
	later.data[later.len - 1]++;
	load_request(server, KEPT_ID, later);
	EXPECT_REFUSED(EPROTONOSUPPORT, KIMAP_A_RECORD_SEALED, "format version");
	load_request(server, KEPT_ID, bytes_join(later, bytes_fill(0, 8)));
	EXPECT_REFUSED(EPROTONOSUPPORT, KIMAP_A_RECORD_SEALED, "format version");
}

TEST_HARNESS_MAIN
