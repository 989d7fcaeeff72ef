// SPDX-License-Identifier: GPL-2.0
/* The choice of a slot, by the names in libccid's list of readers; and T=0. */

#include <kselftest_harness.h>

#include "common/hex.h"
#include "reader/pcsc/slots.h"
#include "reader/pcsc/t0.h"

#define ACR122U		"ACS ACR122U PICC Interface 00 00"
#define ACR1252_PICC	"ACS ACR1252 Dual Reader [ACR1252 Dual Reader PICC] 00 00"
#define ACR1252_SAM	"ACS ACR1252 Dual Reader [ACR1252 Dual Reader SAM] 01 00"
#define ACR1552_SAM	"ACS ACR1552 1S CL Reader [ACR1552 1S CL Reader SAM] 01 00"
#define OMNIKEY_5022	"HID Global OMNIKEY 5022 Smart Card Reader (0123) 00 00"
#define OMNIKEY_5422	"HID Global OMNIKEY 5422 Smartcard Reader "
#define OMNIKEY_CL	OMNIKEY_5422 "[OMNIKEY 5422CL Smartcard Reader] (0123) 00 00"
#define OMNIKEY_CONTACT	OMNIKEY_5422 "[OMNIKEY 5422 Smartcard Reader] (1CL2) 01 00"
#define UTRUST_3700	"Identiv uTrust 3700 F CL Reader [uTrust 3700 F CL Reader] (0123) 00 00"
#define UTRUST_CONTACT	"Identiv uTrust 4701 F [uTrust 4701 F Contact Reader] 00 00"
#define CLOUD_2700	"Identive CLOUD 2700 R Smart Card Reader (1CL2) 00 00"

static struct fault fault;

static int choose_among(const char *part, const char *const *names)
{
	struct pcsc_slots slots = {};

	for (; *names; names++)
		strcpy(slots.slot[slots.count++].name, *names);
	return pcsc_choose(&slots, part, &fault);
}

#define choose(part, ...) choose_among(part, (const char *[]){ __VA_ARGS__, NULL })

TEST(the_only_contactless_slot_is_taken)
{
	EXPECT_EQ(1, choose("", CLOUD_2700, ACR122U));
	EXPECT_EQ(1, choose("", ACR1252_SAM, ACR1252_PICC));
	EXPECT_EQ(1, choose("", ACR1552_SAM, OMNIKEY_5022));
	EXPECT_EQ(1, choose("", OMNIKEY_CONTACT, OMNIKEY_CL));
	EXPECT_EQ(1, choose("", UTRUST_CONTACT, UTRUST_3700));
}

TEST(no_other_slot_stands_in_for_it)
{
	EXPECT_EQ(-ENODEV, choose("", NULL));
	EXPECT_EQ(-ENODEV, choose("1252", ACR1252_SAM, ACR122U));
	EXPECT_EQ(-ENODEV, choose("uTrust", UTRUST_CONTACT));
	EXPECT_EQ(-ENODEV, choose("", CLOUD_2700));
	EXPECT_TRUE(strstr(fault.text, CLOUD_2700));
}

TEST(a_part_narrows_the_choice)
{
	EXPECT_EQ(2, choose("acr1252", ACR122U, ACR1252_SAM, ACR1252_PICC));
	EXPECT_EQ(2, choose("5422", ACR122U, OMNIKEY_CONTACT, OMNIKEY_CL));
	EXPECT_EQ(1, choose("2700", ACR122U, CLOUD_2700));
	EXPECT_EQ(1, choose(ACR1252_SAM, ACR1252_PICC, ACR1252_SAM));
}

TEST(several_that_fit_are_listed)
{
	EXPECT_EQ(-ENOTUNIQ, choose("ACS", ACR122U, UTRUST_3700, ACR1252_PICC, ACR1252_SAM));
	EXPECT_TRUE(strstr(fault.text, ": '" ACR122U "', '" ACR1252_PICC "'; "));
}

/* A script is each command that the card expects, and then its answer. */
static int play(void *card, const uint8_t *command, size_t len, uint8_t *answer)
{
	const char *const **script = card, *const *line = *script;
	char hex[2 * READER_MESSAGE_MAX + 1];

	if (!*line || strcmp(hex_encode(hex, command, len), line[0]))
		return -EPROTO;
	*script += 2;
	hex_decode(answer, line[1], strlen(line[1]) / 2);
	return (int)strlen(line[1]) / 2 ?: -ETIMEDOUT;
}

static const char *converse(const char *apdu, const char *const *script)
{
	uint8_t command[READER_MESSAGE_MAX], answer[READER_MESSAGE_MAX];
	static char hex[2 * READER_MESSAGE_MAX + 1];
	int len;

	hex_decode(command, apdu, strlen(apdu) / 2);
	len = t0_send(play, &script, command, strlen(apdu) / 2, answer);
	if (*script)
		return "unfinished";
	return len < 0 ? strerrorname_np(-len) : hex_encode(hex, answer, len);
}

#define t0(apdu, ...) converse(apdu, (const char *[]){ __VA_ARGS__, NULL })

TEST(t0_fetches_an_answer)
{
	EXPECT_STREQ("9000", t0("8030000001aa", "8030000001aa", "9000"));
	EXPECT_STREQ("0102039000", t0("8010000001aa00", "8010000001aa", "6102",
				      "00c0000002", "01026101", "00c0000001", "039000"));
}

TEST(t0_corrects_a_length_once)
{
	EXPECT_STREQ("019100", t0("9060000000", "9060000000", "6c01", "9060000001", "019100"));
	EXPECT_STREQ("6c02", t0("9060000000", "9060000000", "6c01", "9060000001", "6c02"));
	EXPECT_STREQ("6c01", t0("8030000001aa", "8030000001aa", "6c01"));
}

TEST(t0_gives_up_on_a_bad_card)
{
	char piece[2 * 202 + 1] = {};

	memcpy((char *)memset(piece, '0', 400) + 400, "61c8", 4);
	EXPECT_STREQ("ETIMEDOUT", t0("9060000000", "9060000000", "6101", "00c0000001", ""));
	EXPECT_STREQ("EBADMSG", t0("9060000000", "9060000000", "6101", "00c0000001", "6101"));
	EXPECT_STREQ("EBADMSG", t0("9060000000", "9060000000", piece, "00c00000c8", piece));
}

TEST_HARNESS_MAIN
