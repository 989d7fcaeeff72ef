// SPDX-License-Identifier: GPL-2.0
/* The emulated chip refuses what its data sheet says that the real one refuses. */

#include "kselftest_harness.h"

#include "common/macros.h"
#include "kimapsim/tag_image.h"
#include "rig.h"

/* The key and its CRC are those of AN12196's table 26. */
#define KEY		"f3847d627727ed3bc9c4cc050489b966"
#define CRC		"789dfadc"
#define HALF_KEY	"f3847d627727ed3b0000000000000000"
#define UID		"04111111111111"

#define FIRST_PART	"9071000002000000"
#define READ_NDEF	"90ad0000070200000030000000"
#define SELECT_NDEF	"00a4000c02e104"
#define SELECT_PICC	"00a4040c07d276000085010000"
#define ENCRYPTED_UID	"4000e081ff00000000000000200000"

#define OK		0x9100
#define INTEGRITY	0x911e
#define LENGTH		0x917e
#define DENIED		0x919d
#define PARAMETER	0x919e
#define DELAY		0x91ad
#define UNPROVEN	0x91ae
#define MORE		0x91af

#define PLAIN		NTAG424_PLAIN
#define MAC		NTAG424_MAC
#define FULL		NTAG424_FULL

enum {
	READ_SIG = 0x3c, GET_UID = 0x51, CONFIGURE = 0x5c, CHANGE_FILE = 0x5f, GET_VERSION = 0x60,
	KEY_VERSION = 0x64, WRITE = 0x8d, READ = 0xad, CHANGE_KEY = 0xc4, GET_FILE = 0xf5,
	GET_COUNTER = 0xf6,
};

/* One command in a new session under a factory key. */
static int as(u8 key, enum ntag424_mode mode, u8 ins, const char *head, const char *data)
{
	return authenticate(key, ZEROS) == OK ? command(mode, ins, head, data) : -1;
}

static void prepare(u8 ins, const char *head, const char *data)
{
	if (as(0, FULL, ins, head, data) != OK)
		abort();
	present_again();
}

static bool in_session(void)
{
	return command(FULL, GET_UID, "", "") == OK && answer_is(UID);
}

/* Fails @count times, and returns how often it had to wait. */
static int guess(u8 key, int count)
{
	int delays = 0, status;

	while (count--) {
		while ((status = authenticate(key, KEY)) == DELAY)
			delays++;
		if (status != UNPROVEN)
			return -1;
	}
	return delays;
}

FIXTURE(chip) {
};

FIXTURE_SETUP(chip)
{
	new_chip(NTAG424_STOCK);
}

FIXTURE_TEARDOWN(chip)
{
	field_free(&rig.field);
}

TEST_F(chip, refusals_without_a_session)
{
	static const struct { int status; const char *apdu; } rows[] = {
		{ 0x6700, "906000" }, { 0x6e00, "8060000000" }, { 0x6d00, "0060000000" },
		{ 0x6a86, "9060010000" }, { LENGTH, "90600000" }, { LENGTH, "9060000001" },
		{ LENGTH, "90f50000020100" }, { LENGTH, "90600000010000" },
		{ 0x911c, "90af000000" }, { 0x911c, "90770000010000" },
		{ 0x9140, "9071000002050000" }, { PARAMETER, "9071000002400000" },
		{ LENGTH, "9071000002000100" }, { LENGTH, "90710000010000" },
		{ UNPROVEN, "9051000000" }, { UNPROVEN, "905c000002000200" },
		{ UNPROVEN, "90c400001200" KEY "0000" }, { UNPROVEN, "905f0000040200e0ee00" },
		{ 0x9140, "90640000010500" }, { 0x91f0, "90f50000010400" },
		{ 0x91f0, "90f50000010000" }, { PARAMETER, "90f50000012100" },
		{ DENIED, "90f60000010200" }, { 0x910c, "903c0000010100" },
		{ UNPROVEN, "90ad0000070300000001000000" },
		{ 0x91be, "90ad0000070120000000000000" }, { 0x91be, "90ad000007011f000002000000" },
		{ UNPROVEN, "908d00000801000000010000ff00" },
		{ 0x91be, "908d00000902ff0000020000ffff00" },
		{ LENGTH, "908d00000802000000020000ff00" },
		{ PARAMETER, "908d0000070200000000000000" },
		{ 0x6a82, "00a4040c07d276000085010200" }, { 0x6a82, "00a4000c02e106" },
		{ 0x6a82, "00a4020c02e110" }, { 0x6a86, "00a4050c02e104" },
		{ 0x6a87, "00a4000c01e1" }, { 0x6700, "00a4000c02e1" }, { 0x6985, "00b0000000" },
	};
	const struct ntag424_memory before = *rig.memory;

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		EXPECT_EQ(rows[i].status, send_hex(rows[i].apdu))
			TH_LOG("%s", rows[i].apdu);
		EXPECT_EQ(0, rig.answer.len);
	}
	EXPECT_EQ(0, memcmp(&before, rig.memory, sizeof(before)));
}

TEST_F(chip, refusals_in_a_session_end_it)
{
	static const struct { int status; u8 ins; const char *head, *data; } rows[] = {
		{ PARAMETER, CONFIGURE, "00", "03" }, { LENGTH, CONFIGURE, "00", "0200" },
		{ PARAMETER, CONFIGURE, "0a", "0100000a00" }, { LENGTH, CONFIGURE, "0a", "00" },
		{ PARAMETER, CONFIGURE, "05", "00000000020000000000" },
		{ 0x9140, CHANGE_KEY, "05", KEY "00" CRC }, { LENGTH, CHANGE_KEY, "01", KEY "00" },
		{ LENGTH, CHANGE_KEY, "00", KEY "00" CRC },
		{ INTEGRITY, CHANGE_KEY, "01", KEY "0087620523" },
		{ DENIED, CHANGE_FILE, "01", ENCRYPTED_UID },
		{ LENGTH, CHANGE_FILE, "02", "00e0ee00" },
		{ LENGTH, CHANGE_FILE, "02", "4000e081ff00000000000000" },
		{ UNPROVEN, READ, "03000000010000", "" },
	};
	const struct ntag424_memory before = *rig.memory;

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		EXPECT_EQ(rows[i].status, as(0, FULL, rows[i].ins, rows[i].head, rows[i].data))
			TH_LOG("row %zu", i);
		EXPECT_EQ(0, rig.answer.len);
		EXPECT_EQ(UNPROVEN, send_hex("9051000000"));
	}
	EXPECT_EQ(0, memcmp(&before, rig.memory, sizeof(before)));
}

TEST_F(chip, settings_that_contradict_themselves)
{
	static const char *const rows[] = {
		"80e0ee",				/* a reserved option */
		"00e05e",				/* no key 5 */
		"4000e080ff0f000000",			/* not ASCII */
		"4000e0810f0f000000",			/* a reserved right */
		"4000e001ff0f000000",			/* PICCData of nothing */
		"4000e081ffff",				/* a UID with nowhere to go */
		"4000e081f00f000000",			/* a right to no counter */
		"4000e0a1ff0f000000010000",		/* a limit to no counter */
		"4000e0e1ff0f000000000000",		/* a limit that is reached */
		"4000e081ff0e000000000000200000",	/* a MAC with no key */
		"4000e081ff0fe10000",			/* beyond the end */
		"4000e081ff00000000000000f10000",	/* the MAC beyond the end */
		"4000e081ff000000000000001f0000",	/* the MAC on PICCData */
		"4000e081ff000f0000000000000000",	/* PICCData on the MAC */
		"4000e081ff00000000210000200000",	/* its input after the MAC */
		"4000e0c1ffef0000000d0000",		/* the counter on the UID */
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		EXPECT_EQ(PARAMETER, as(0, FULL, CHANGE_FILE, "02", rows[i]))
			TH_LOG("%s", rows[i]);
	}
	EXPECT_EQ(OK, as(0, FULL, CHANGE_FILE, "02", "4000e081ff00d00000f00000f00000"));
	EXPECT_EQ(OK, command(MAC, GET_FILE, "02", ""));
	EXPECT_TRUE(answer_is("004000e000010081ff00d00000f00000f00000"));
}

TEST_F(chip, every_activation_starts_at_the_picc_level)
{
	ASSERT_EQ(OK, authenticate(0, ZEROS));
	field_deselect(&rig.field);
	ASSERT_TRUE(field_select(&rig.field, rig.tag->uid));
	EXPECT_FALSE(in_session());
	EXPECT_EQ(DENIED, send_hex(READ_NDEF));
	EXPECT_EQ(0x9140, authenticate(0, ZEROS));
	EXPECT_EQ(DENIED, authenticate(1, ZEROS));
	EXPECT_EQ(0x6a82, send_hex(SELECT_NDEF));
}

TEST_F(chip, selection_ends_a_session_only_by_leaving_the_application)
{
	ASSERT_EQ(OK, authenticate(0, ZEROS));
	ASSERT_EQ(0x9000, send_hex(SELECT));
	ASSERT_EQ(0x9000, send_hex(SELECT_NDEF));
	EXPECT_TRUE(in_session());
	ASSERT_EQ(0x9000, send_hex(SELECT_PICC));
	EXPECT_FALSE(in_session());
}

TEST_F(chip, one_authentication_at_a_time)
{
	ASSERT_EQ(OK, authenticate(0, ZEROS));
	EXPECT_EQ(UNPROVEN, as(3, FULL, CONFIGURE, "00", "02"));
	EXPECT_EQ(UNPROVEN, as(3, FULL, CHANGE_KEY, "03", KEY "00" CRC));

	ASSERT_EQ(OK, authenticate(0, ZEROS));
	ASSERT_EQ(UNPROVEN, authenticate(1, KEY));
	EXPECT_FALSE(in_session());
}

TEST_F(chip, nothing_comes_between_frames)
{
	ASSERT_EQ(MORE, send_hex(FIRST_PART));
	EXPECT_EQ(0x91ca, send_hex(FIRST_PART));
	EXPECT_EQ(0x911c, native(0xaf, bytes_fill(0, 32)));
	ASSERT_EQ(MORE, send_hex(FIRST_PART));
	EXPECT_EQ(LENGTH, native(0xaf, bytes_fill(0, 16)));
	ASSERT_EQ(MORE, send_hex("9060000000"));
	EXPECT_EQ(0x6985, send_hex(SELECT));
	EXPECT_EQ(0x9000, send_hex(SELECT));
}

TEST_F(chip, every_bit_of_a_command_is_checked)
{
	for (size_t bit = 0; bit < 8 * (1 + AES_LEN + SHORT_MAC_LEN); bit++) {
		struct bytes data;

		ASSERT_EQ(OK, authenticate(0, ZEROS));
		data = encrypted(bytes_hex("02800000000000000000000000000000"));
		data = with_mac(CONFIGURE, bytes_join(bytes_hex("00"), data));
		ASSERT_EQ(INTEGRITY, native(CONFIGURE, bytes_flip(data, bit)));
		ASSERT_EQ(UNPROVEN, native(CONFIGURE, data));
	}
	EXPECT_EQ(0, rig.memory->random_id);
}

TEST_F(chip, padding_is_checked)
{
	static const char *const rows[] = {
		"02000000000000000000000000000000", "02800000000000000000000000000001",
		"02800000000000000000000000000000" ZEROS,
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct bytes data;

		ASSERT_EQ(OK, authenticate(0, ZEROS));
		data = bytes_join(bytes_hex("00"), encrypted(bytes_hex(rows[i])));
		EXPECT_EQ(INTEGRITY, native(CONFIGURE, with_mac(CONFIGURE, data)));
	}
}

TEST_F(chip, every_command_is_counted)
{
	ASSERT_EQ(OK, as(0, PLAIN, WRITE, "02000000010000", "ff"));
	EXPECT_TRUE(in_session());
	rig.session.counter--;
	EXPECT_EQ(INTEGRITY, command(FULL, GET_UID, "", ""));

	ASSERT_EQ(OK, authenticate(0, ZEROS));
	rig.session.counter = 0xfffe;
	rig.tag->ntag424.session.counter = 0xfffe;
	EXPECT_TRUE(in_session());
	EXPECT_EQ(INTEGRITY, command(FULL, GET_UID, "", ""));
}

TEST_F(chip, each_right_admits_its_own_key)
{
	prepare(CHANGE_FILE, "03", "003412");
	for (u8 key = 0; key < NTAG424_KEYS; key++) {
		EXPECT_EQ(key == 1 || key == 3 ? OK : UNPROVEN,
			  as(key, PLAIN, READ, "03000000010000", ""));
		EXPECT_EQ(key == 2 || key == 3 ? OK : UNPROVEN,
			  as(key, PLAIN, WRITE, "03000000010000", "ff"));
		EXPECT_EQ(key == 4 ? OK : UNPROVEN, as(key, FULL, CHANGE_FILE, "03", "00ffff"));
	}
	EXPECT_EQ(DENIED, as(3, PLAIN, READ, "03000000010000", ""));
	EXPECT_EQ(DENIED, as(3, PLAIN, WRITE, "03000000010000", "ff"));
	EXPECT_EQ(DENIED, as(0, FULL, CHANGE_FILE, "03", "033023"));
}

TEST_F(chip, a_file_is_used_in_its_mode_and_no_other)
{
	static const char *const settings[] = { "023033", "013033", "033033" };

	for (enum ntag424_mode mode = PLAIN; mode <= FULL; mode++) {
		prepare(CHANGE_FILE, "03", settings[mode]);
		for (enum ntag424_mode tried = PLAIN; tried <= FULL; tried++)
			EXPECT_EQ(mode == tried, as(3, tried, WRITE, "03100000100000",
						    mode == tried ? KEY : ZEROS) == OK);
		EXPECT_EQ(OK, as(3, mode, READ, "03100000100000", ""));
		EXPECT_TRUE(answer_is(KEY));
	}
}

TEST_F(chip, free_access_is_plain)
{
	prepare(CHANGE_FILE, "02", "030ee0");
	EXPECT_EQ(OK, as(1, PLAIN, READ, "02000000000000", ""));
	EXPECT_EQ(256, rig.answer.len);
	EXPECT_EQ(LENGTH, as(0, PLAIN, READ, "02000000010000", ""));
	EXPECT_EQ(OK, as(0, FULL, READ, "02000000ef0000", ""));
	EXPECT_EQ(LENGTH, command(FULL, READ, "02000000f00000", ""));
	EXPECT_EQ(OK, as(0, PLAIN, CHANGE_FILE, "02", "00e0ee"));
}

TEST_F(chip, a_phone_has_only_free_access)
{
	ASSERT_EQ(0x9000, send_hex(SELECT_NDEF));
	EXPECT_EQ(0x9000, send_hex("00d600fe02abcd"));
	EXPECT_EQ(0x6985, send_hex("00d600ff02abcd"));
	EXPECT_EQ(0x9000, send_hex("00b000fd10"));
	EXPECT_TRUE(answer_is("00abcd"));
	ASSERT_EQ(OK, authenticate(0, ZEROS));
	EXPECT_EQ(0x6982, send_hex("00b0000001"));

	ASSERT_EQ(0x9000, send_hex("00a4000c02e103"));
	EXPECT_EQ(0x9000, send_hex("00b0000000"));
	EXPECT_TRUE(answer_is("001720010000ff0406e104010000000506e10500808283000000000000000000"));
	EXPECT_EQ(0x6982, send_hex("00d6000001ff"));
	ASSERT_EQ(0x9000, send_hex("00a4000c02e105"));
	EXPECT_EQ(0x6982, send_hex("00b0000001"));
}

TEST_F(chip, a_mirror_lasts_until_another_command)
{
	struct bytes first;

	prepare(CHANGE_FILE, "02", ENCRYPTED_UID);
	ASSERT_EQ(OK, send_hex(READ_NDEF));
	first = rig.answer;
	ASSERT_EQ(OK, send_hex(READ_NDEF));
	EXPECT_TRUE(bytes_equal(first, rig.answer));

	ASSERT_EQ(0x9000, send_hex(SELECT_NDEF));
	ASSERT_EQ(OK, send_hex(READ_NDEF));
	EXPECT_NE(0, memcmp(first.data, rig.answer.data, 32));
	EXPECT_NE(0, memcmp(first.data + 32, rig.answer.data + 32, 16));
	first = rig.answer;
	ASSERT_EQ(0x9000, send_hex("00b0000030"));
	EXPECT_FALSE(bytes_equal(first, rig.answer));
	EXPECT_EQ(0, load_le(rig.memory->read_counter, 3));
}

TEST_F(chip, a_session_sees_no_mirror)
{
	prepare(CHANGE_FILE, "02", "4000ff81ff00000000000000200000");
	ASSERT_EQ(OK, send_hex(READ_NDEF));
	EXPECT_NE(0, rig.answer.data[0]);
	EXPECT_EQ(OK, as(0, PLAIN, READ, "02000000300000", ""));
	EXPECT_TRUE(answer_is(ZEROS ZEROS ZEROS));
	EXPECT_EQ(UNPROVEN, as(1, PLAIN, READ, "02000000300000", ""));
}

TEST_F(chip, the_read_counter_can_be_used_up)
{
	prepare(CHANGE_FILE, "02", "4000e0e1f1ef0000000e0000020000");
	ASSERT_EQ(OK, send_hex(READ_NDEF));
	ASSERT_EQ(OK, send_hex(READ_NDEF));
	EXPECT_STREQ(UID "000001", (char *)rig.answer.data);
	EXPECT_EQ(UNPROVEN, send_hex("90f60000010200"));
	ASSERT_EQ(OK, send_hex(READ_NDEF));
	present_again();
	EXPECT_EQ(DENIED, send_hex(READ_NDEF));
	EXPECT_EQ(OK, as(1, FULL, GET_COUNTER, "02", ""));
	EXPECT_TRUE(answer_is("0200000000"));

	prepare(CHANGE_FILE, "02", "4000e041feff");
	store_le(rig.memory->read_counter, 3, 0xffffff);
	EXPECT_EQ(INTEGRITY, send_hex(READ_NDEF));
	prepare(CHANGE_FILE, "02", "00e0ee");
	prepare(CHANGE_FILE, "02", "4000e041feff");
	EXPECT_EQ(OK, send_hex("90f60000010200"));
	EXPECT_TRUE(answer_is("0000000000"));
}

TEST_F(chip, random_id_is_for_good)
{
	struct bytes first;

	EXPECT_EQ(0x9190, send_hex("903c0000010000"));
	ASSERT_EQ(OK, as(0, FULL, CONFIGURE, "00", "02"));
	EXPECT_TRUE(bytes_equal(bytes_hex(UID), bytes_of(rig.tag->uid, rig.tag->uid_len)));
	prepare(CONFIGURE, "00", "00");
	first = bytes_of(rig.tag->uid, rig.tag->uid_len);
	EXPECT_EQ(4, first.len);
	EXPECT_EQ(0x08, first.data[0]);
	present_again();
	EXPECT_NE(0, memcmp(first.data, rig.tag->uid, 4));

	EXPECT_EQ(0x910b, send_hex("903c0000010000"));
	EXPECT_EQ(0x9190, as(4, FULL, READ_SIG, "00", ""));
	EXPECT_EQ(NTAG424_SIGNATURE_LEN, rig.answer.len);
	EXPECT_TRUE(in_session());
}

TEST_F(chip, one_mac_covers_the_version_of_a_tagtamper)
{
	const struct bytes version = bytes_hex("0404083000110504040201011105" UID "cf39d449803420");
	struct bytes frames = {};

	new_chip(NTAG424_TAGTAMPER);
	ASSERT_EQ(MORE, as(0, MAC, GET_VERSION, "", ""));
	for (int last = 0; last < 2; last++) {
		ASSERT_EQ(7, rig.answer.len);
		frames = bytes_join(frames, rig.answer);
		ASSERT_EQ(last ? OK : MORE, send_hex("90af000000"));
	}
	EXPECT_TRUE(bytes_equal(with_mac(0, version), bytes_join(frames, rig.answer)));
	EXPECT_TRUE(in_session());
}

TEST_F(chip, other_keys_change_only_from_their_old_values)
{
	ASSERT_EQ(OK, as(0, FULL, CHANGE_KEY, "04", KEY "07" CRC));
	EXPECT_EQ(OK, command(MAC, KEY_VERSION, "04", ""));
	EXPECT_TRUE(answer_is("07"));
	EXPECT_EQ(INTEGRITY, command(FULL, CHANGE_KEY, "04", KEY "07" CRC));
	EXPECT_EQ(UNPROVEN, authenticate(4, ZEROS));
	EXPECT_EQ(OK, authenticate(4, KEY));
}

TEST_F(chip, changing_key_0_ends_the_session)
{
	ASSERT_EQ(OK, as(0, FULL, CHANGE_KEY, "00", KEY "00"));
	EXPECT_EQ(0, rig.answer.len);
	EXPECT_FALSE(in_session());
	EXPECT_EQ(UNPROVEN, authenticate(0, ZEROS));
	EXPECT_EQ(OK, authenticate(0, KEY));
	EXPECT_TRUE(rig.tag->image.has_key);
}

TEST_F(chip, fifty_failures_in_a_row_bring_a_delay)
{
	EXPECT_EQ(0, guess(0, 50));
	present_again();
	EXPECT_EQ(0, guess(1, 1));
	EXPECT_EQ(50, guess(0, 50));
	EXPECT_EQ(2, guess(0, 1));
	EXPECT_EQ(DELAY, authenticate(0, ZEROS));
	EXPECT_EQ(DELAY, authenticate(0, ZEROS));
	EXPECT_EQ(OK, authenticate(0, ZEROS));
	EXPECT_EQ(0, guess(0, 50));
}

TEST_F(chip, a_thousand_failures_lock_a_key_until_it_is_changed)
{
	ASSERT_LT(0, guess(1, 1000));
	present_again();
	EXPECT_EQ(DENIED, authenticate(1, ZEROS));
	ASSERT_EQ(OK, as(0, FULL, CHANGE_KEY, "01", KEY "00" CRC));
	EXPECT_EQ(OK, authenticate(1, KEY));
}

TEST_F(chip, a_success_forgives_some_and_a_first_part_counts)
{
	prepare(CONFIGURE, "0a", "0105000300");
	ASSERT_EQ(0, guess(0, 4));
	ASSERT_EQ(OK, authenticate(0, ZEROS));
	for (int i = 0; i < 3; i++) {
		ASSERT_EQ(MORE, send_hex(FIRST_PART));
		present_again();
	}
	EXPECT_EQ(DENIED, authenticate(0, ZEROS));
}

TEST_F(chip, with_the_counter_off_only_a_flawed_chip_delays)
{
	for (int flawed = 0; flawed < 2; flawed++) {
		new_chip(flawed ? NTAG424_LASTING_DELAY : NTAG424_STOCK);
		prepare(CONFIGURE, "0a", "0000000000");
		prepare(CHANGE_KEY, "00", ZEROS "00");
		EXPECT_EQ(flawed, guess(0, 51));
		EXPECT_LE(0, guess(0, 1000));
	}
}

TEST_F(chip, a_power_cut_tears_only_a_flawed_chips_key)
{
	static const struct { int variant, tear; const char *key; } rows[] = {
		{ NTAG424_STOCK, TEAR_OLD, ZEROS }, { NTAG424_STOCK, TEAR_NEW, KEY },
		{ NTAG424_TORN_KEY, TEAR_OLD, HALF_KEY }, { NTAG424_TORN_KEY, TEAR_NEW, HALF_KEY },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		new_chip(rows[i].variant);
		rig.field.tear = rows[i].tear;
		EXPECT_EQ(SILENCE, as(0, FULL, CHANGE_KEY, "00", KEY "00"));
		present_again();
		ASSERT_EQ(OK, authenticate(0, rows[i].key));
		EXPECT_EQ(OK, command(FULL, CHANGE_KEY, "00", KEY "00"));
		EXPECT_EQ(OK, authenticate(0, KEY));
	}
}

TEST_F(chip, a_parade_does_not_wait_for_a_fixed_uid_to_change)
{
	rig.field.parade = 2;
	field_advance(&rig.field);
	EXPECT_EQ(1, rig.field.parade);
	EXPECT_EQ(1, field_population(&rig.field));
}

static int cannot_save(struct field *field, const char *name, const struct tag_image *image,
		       struct fault *fault)
{
	return -ENOSPC;
}

TEST_F(chip, what_is_not_saved_is_not_acknowledged)
{
	rig.field.save = cannot_save;
	EXPECT_EQ(OK, send_hex(READ_NDEF));
	EXPECT_EQ(SILENCE, send_hex("908d00000802000000010000ff00"));
	EXPECT_EQ(0, rig.memory->files[1][0]);
}

TEST_F(chip, its_file_holds_everything_and_damage_is_refused)
{
	char text[IMAGE_TEXT_MAX];
	struct tag_image image;
	size_t len;

	new_chip(NTAG424_LASTING_DELAY);
	ASSERT_EQ(OK, as(3, FULL, WRITE, "03700000100000", KEY));
	prepare(CHANGE_FILE, "02", "4000e0e1f1ef0000000e0000020000");
	prepare(CONFIGURE, "00", "02");
	prepare(CONFIGURE, "0a", "0105000300");
	prepare(CHANGE_KEY, "00", KEY "01");
	ASSERT_EQ(OK, send_hex(READ_NDEF));
	ASSERT_EQ(0, guess(4, 1));

	len = image_format(&rig.tag->image, text);
	ASSERT_TRUE(image_parse(&image, text, len));
	EXPECT_EQ(0, memcmp(&image.ntag424, rig.memory, sizeof(image.ntag424)));
	EXPECT_TRUE(image.has_key);

	for (size_t at = 0; at < len; at++) {
		const char good = text[at];

		ASSERT_FALSE(image_parse(&image, text, at));
		text[at] = '?';
		ASSERT_FALSE(image_parse(&image, text, len));
		text[at] = good;
	}
	/* The UID's mirror, moved beyond the end of the file. */
	rig.memory->settings[1][7] = 1;
	EXPECT_FALSE(image_parse(&image, text, image_format(&rig.tag->image, text)));
}

TEST_HARNESS_MAIN
