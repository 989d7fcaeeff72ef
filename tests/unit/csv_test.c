// SPDX-License-Identifier: GPL-2.0

#include <ctype.h>
#include <iconv.h>
#include <inttypes.h>
#include <sys/mman.h>

#include "common/hex.h"
#include "csv/formula_guard.h"
#include "csv/keys.h"
#include "csv/labels.h"
#include "kselftest_harness.h"
#include "lib/leaks.h"

#define K1 "00c0ffee00000001"
#define K2 "1234567890123456"

static char taken[4096], noticed[1024];
static const char *label_column, *key_column;

static void notice(const char *text)
{
	strcpy(noticed, text);
}

static int take(uint64_t line, const char *label, const uint8_t *key, void *arg)
{
	char hex[17];

	snprintf(taken + strlen(taken), sizeof(taken) - strlen(taken), "%" PRIu64 "<%s>%s",
		 line, label, hex_encode(hex, key, 8));
	return 0;
}

/* Gives the rows that were taken, or else the fault. */
static const char *parse(const char *bytes, size_t len, const char *encoding)
{
	const struct keys_file file = {
		.fd = memfd_create("csv", 0), .encoding = encoding, .key_len = 8, .take = take,
		.notice = notice, .label_column = label_column, .key_column = key_column,
	};
	static struct fault fault;
	int err;

	*taken = '\0';
	*noticed = '\0';
	if (pwrite(file.fd, bytes, len, 0) != (ssize_t)len)
		abort();
	err = keys_read(&file, &fault);
	close(file.fd);
	return err ? fault.text : taken;
}

static const char *parse_text(const char *text)
{
	return parse(text, strlen(text), NULL);
}

struct sample {
	const char *file, *result;
};

TEST(forms_that_people_save)
{
	static const struct sample samples[] = {
		{ "label,key\n007," K1 "\nb," K2 "\n", "2<007>" K1 "3<b>" K2 },
		{ "\xef\xbb\xbflabel,key\r\na," K1 "\r\n\x1a", "2<a>" K1 },
		{ "label,key\ra," K1 "\rb," K2, "2<a>" K1 "3<b>" K2 },
		{ "KEY ; Note;Label\xc2\xa0\n" K1 ";1,5;a, b\n", "2<a, b>" K1 },
		{ "label\tkey\t\n a \t" K1 "\t\n\t\t\n", "2<a>" K1 },
		{ "sep=;\nThe 12\" tags; March\n\n;\nlabel;key\n\na;" K1 "\n;;\n", "7<a>" K1 },
		{ "\"label\",\"key\"\n\" a\r\n\"\"b\"\"\",\"" K1 "\"\nc," K2,
		  "2< a\n\"b\">" K1 "4<c>" K2 },
		{ "label,key\na,0x00C0FFEE00000001\nb,12:34:56:78 90-12-34-56",
		  "2<a>" K1 "3<b>" K2 },
		{ "label,key,note\n1E5," K1 ",caf\xe9\n", "2<1E5>" K1 },
		{ "a," K1 "\nb," K2, "1<a>" K1 "2<b>" K2 },
		{ "label,key\n", "" },
		{ "label,key\n\u00a0a\u00a0b \u200b," K1, "2<a\u00a0b>" K1 },
		{ "label,key\na\xa0," K1, "2<a>" K1 },
		{ "Keys; March\nlabel;key\na;" K1, "3<a>" K1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(samples); i++)
		EXPECT_STREQ(samples[i].result,
			     parse(samples[i].file, strlen(samples[i].file), NULL));
	EXPECT_FALSE(has_leaks());
}

TEST(damage_is_refused_without_showing_a_key)
{
	static const struct sample samples[] = {
		{ "", "the file is empty" },
		{ "name,secret\n", "found no header" },
		{ "name,secret\na," K1, "line 2: a key comes before any header" },
		{ K2 "," K1, "line 1: a key comes before any header" },
		{ "label,key,Key\n", "line 1: two columns are named key" },
		{ "label,key\n\na\n", "line 3: the key is missing" },
		{ "label,key\n," K1, "line 2: the label is empty" },
		{ "label,key\n\u00a0," K1, "line 2: the label is empty" },
		{ "name,uuid\na,00c0ffee\nb," K2, "line 3: a key comes before any header" },
		{ "name,secret key\na,00c0ffee\nb," K2, "line 2: the row has no sound key" },
		{ "name,secret key\na,lost key\nb," K2, "line 2: the row has no sound key" },
		{ "label,key\n" K1 ",a", "line 2: the key has the wrong length" },
		{ "label,key\na," K1 K1 K1, "line 2: the key has the wrong length" },
		{ "label,key\na,00c0ffee0000000g", "line 2: the key has a character" },
		{ "label,key\na,1.23457E+15", "line 2: a spreadsheet has turned the key" },
		{ "label;key\n9,78E+12;" K1, "line 2: a spreadsheet has turned the label" },
		{ "key,label\n" K1 ",Smith, J", "line 2: more cells than" },
		{ "key,label\n" K1 ",\"a\n" K2 ",b\n", "line 2: a quote is never closed" },
		{ "label,key,note\na," K1 ",\"\nb," K2 ",\"\n",
		  "line 2: a quoted cell runs on to line 3" },
		{ "label,key\n\"a," K1 "\nb\"," K2, "line 2: a quoted cell runs on to line 3" },
		{ "label,key\n12\" ruler," K1, "line 2: a quote is out of place" },
		{ "label,key\n\xe4\xee\xec," K1, "line 2: the label is not UTF-8" },
		{ "\xef\xbb\xbflabel,key\ncaf\xe9," K1, "line 2: the label is not UTF-8" },
		{ "label,key\ncaf\xe9," K1 "\ncafé," K2, "line 2: the label is not UTF-8" },
		{ "label,key\ncafé," K1 "\ncaf\xe9," K2, "line 3: the label is not UTF-8" },
		{ "label,key\né caf\xe9," K1, "line 2: the label is not UTF-8" },
		{ "label,key,note\nNo\xe8," K1 ",\xf1\xea\xeb\xe0\xe4",
		  "line 2: the label is not UTF-8" },
		{ "PK\3\4", "the file is a workbook" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
		const char *fault = parse(samples[i].file, strlen(samples[i].file), NULL);

		EXPECT_EQ(fault, strstr(fault, samples[i].result))
			TH_LOG("%s", fault);
		EXPECT_EQ(NULL, strstr(fault, "c0ffee"));
	}
	EXPECT_FALSE(has_leaks());
}

static size_t encode(char *to, size_t room, char *text, const char *encoding)
{
	iconv_t converter = iconv_open(encoding, "UTF-8");
	size_t len = strlen(text);
	char *end = to;

	if (iconv(converter, &text, &len, &end, &room))
		abort();
	iconv_close(converter);
	return end - to;
}

TEST(encodings_across_buffer_ends)
{
	static const char *const detected[] = { "UTF-16", "UTF-16LE", "UTF-16BE", "UTF-32" };
	static char text[60000], file[4 * sizeof(text)];
	char *end = stpcpy(text, "label,note,key\r\né€𝄞,");
	size_t len;

	for (int i = 0; i < 5000; i++)
		end = stpcpy(end, "abcd𝄞");
	strcpy(end, "," K1 "\r\n");

	for (size_t i = 0; i < ARRAY_SIZE(detected); i++) {
		len = encode(file, sizeof(file), text, detected[i]);
		EXPECT_STREQ("2<é€𝄞>" K1, parse(file, len, NULL));
		EXPECT_NE(NULL, strstr(parse(file, len - 1, NULL), "the text is damaged"));
	}

	len = encode(file, sizeof(file), K1 ";é€", "CP1252");
	memmove(file + 10, file, len);
	memcpy(file, "key;label\n", 10);
	EXPECT_STREQ("2<é€>" K1, parse(file, len + 10, "windows-1252"));
	EXPECT_NE(NULL, strstr(parse(file, len + 10, "klingon"), "no such encoding"));
}

static const char *parse_label(const char *label, const char *encoding)
{
	char text[256], file[256];

	snprintf(text, sizeof(text), "label;key\r\nplain;" K2 "\r\n%s;" K1 "\r\n", label);
	return parse(file, encode(file, sizeof(file), text, encoding), NULL);
}

TEST(western_windows_needs_no_option)
{
	static const char *const labels[] = {
		"Café", "Müller", "€", "5 €", "“Big” box", "l’été", "Größe 2",
		"ÉCOLE", "Ação", "päällä", "créée", "Cœur", "Ørsted Å", "Ø12",
		"Pâte à sel", "N°5 – 2×3 m²", "£5", "¿Año?", "«\u00a0Né\u00a0»",
		"„Tür“", "Acme®", "10 µF", "½ l", "Süß…", "è qui",
	};
	char expected[256];

	for (size_t i = 0; i < ARRAY_SIZE(labels); i++) {
		sprintf(expected, "2<plain>" K2 "3<%s>" K1, labels[i]);
		EXPECT_STREQ(expected, parse_label(labels[i], "CP1252"));
		sprintf(expected, "windows-1252 is assumed: line 3 reads '%s'", labels[i]);
		EXPECT_NE(NULL, strstr(noticed, expected));
	}
	parse_label("Café", "UTF-8");
	EXPECT_STREQ("", noticed);
	EXPECT_FALSE(has_leaks());
}

TEST(other_code_pages_are_not_guessed)
{
	static const struct {
		const char *label, *encoding;
	} samples[] = {
		{ "Склад 1", "CP1251" }, { "12Б", "CP1251" }, { "A 12а", "CP1251" },
		{ "№5", "CP1251" }, { "Дом", "KOI8-R" }, { "Дом", "CP866" },
		{ "Ζώο", "CP1253" }, { "בית", "CP1255" }, { "باب", "CP1256" },
		{ "仓库", "GBK" }, { "A区", "GBK" }, { "倉庫", "BIG5" },
		{ "山田", "CP932" }, { "タグ", "CP932" }, { "창고", "CP949" },
		{ "Łódź", "CP1250" }, { "Wałęsa", "CP1250" }, { "Dvořák", "CP1250" },
		{ "Kapı", "CP1254" }, { "Café", "MACINTOSH" }, { "Müller", "MACINTOSH" },
		{ "Café", "CP850" }, { "Köln", "CP850" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
		const char *fault = parse_label(samples[i].label, samples[i].encoding);

		EXPECT_TRUE(strstr(fault, "line 3: ") && strstr(fault, "--encoding"))
			TH_LOG("%s: %s", samples[i].label, fault);
	}
}

static int take_label(uint64_t line, const char *label, void *arg)
{
	snprintf(taken + strlen(taken), sizeof(taken) - strlen(taken), "%" PRIu64 "<%s>",
		 line, label);
	return 0;
}

static const char *parse_list(const char *text)
{
	const struct labels_file file = {
		.fd = memfd_create("csv", 0), .take = take_label, .notice = notice,
		.label_column = label_column,
	};
	static struct fault fault;
	int err;

	*taken = '\0';
	*noticed = '\0';
	if (pwrite(file.fd, text, strlen(text), 0) < 0)
		abort();
	err = labels_read(&file, &fault);
	close(file.fd);
	return err ? fault.text : taken;
}

TEST(lists_of_labels)
{
	static const struct sample samples[] = {
		{ "", "" },
		{ "007\r\n\r\n Smith, J \r12\" ruler;;\n\"a,\"\"b\"\"\"\n;\n",
		  "1<007>3<Smith, J>4<12\" ruler>5<a,\"b\">" },
		{ "Label\nSmith, J\ncaf\xe9", "2<Smith, J>3<café>" },
		{ "March\n\nroom;LABEL;key\n1;a,b;" K1 "\n;;\n2;\"c\nd\"", "4<a,b>6<c\nd>" },
		{ "name,room\na,1", "line 1: this looks like several columns" },
		{ "a\nb, " K1, "line 2: this looks like several columns" },
		{ K1 ", b", "line 1: this looks like several columns" },
		{ "b, " K1 ", c", "line 1: this looks like several columns" },
		{ "a " K1 K2, "line 1: this looks like several columns" },
		{ "card " K2 "\n\"md5 " K1 K2 "\"", "1<card " K2 ">2<md5 " K1 K2 ">" },
		{ "id 550e8400-e29b-41d4-a716-446655440000",
		  "1<id 550e8400-e29b-41d4-a716-446655440000>" },
		{ "label,key\ncard " K2 "," K1, "2<card " K2 ">" },
		{ "label,key\na;" K1, "line 2: the label has a key in it" },
		{ "label,key\n\"a," K1 "\"", "line 2: the label has a key in it" },
		{ "a\t" K1, "line 1: this looks like several columns" },
		{ "\"a\",\"b\"", "line 1: this looks like several columns" },
		{ "a\n\"b\nc", "line 2: this looks like several columns or a stray quote" },
		{ "```text\na\n```", "line 1: this looks like a Markdown fence" },
		{ "```\nlabel\na\n```", "line 4: this looks like a Markdown fence" },
		{ "```csv\nlabel,room\na,1\n```", "line 4: this looks like a Markdown fence" },
		{ "\"```\"\n``\n```a```", "1<```>2<``>3<```a```>" },
		{ "a\n9.78E+12", "line 2: a spreadsheet has turned the label" },
		{ "a\n9,78E+12", "line 2: a spreadsheet has turned the label" },
		{ "label,room\n,1", "line 2: the label is empty" },
		{ "label,Label", "line 1: two columns are named label" },
		{ "March\nlabel\na", "3<a>" },
	};
	char many[1024] = "";

	for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
		const char *result = parse_list(samples[i].file);

		if (!strncmp(samples[i].result, "line", 4))
			result = strndupa(result, strlen(samples[i].result));
		EXPECT_STREQ(samples[i].result, result);
	}
	EXPECT_NE(NULL, strstr(noticed, "line 2 is the header"));

	for (int i = 1; i <= 102; i++)
		sprintf(many + strlen(many), "%d\n", i);
	EXPECT_NE(NULL, strstr(parse_list(many), "99<99>100<100>101<101>102<102>"));
	EXPECT_FALSE(has_leaks());
}

#define FOUR_COLUMNS "No.,UID,Barcode,AES Key\n1,04A1B2C3D4E5F6,31234000012345," K1

TEST(a_makers_own_column_names)
{
	EXPECT_STREQ("3<007>" K1 "4<b>" K2,
		     parse_text("Batch 9\nBarcode;Key (hex)\n007;" K1 "\nb;" K2));
	EXPECT_STREQ("the labels are taken from column 1, and the keys from column 2", noticed);
	EXPECT_STREQ("2<a>" K1, parse_text("AES key,room,label\n" K1 ",1,a"));
	EXPECT_NE(NULL, strstr(parse_text(FOUR_COLUMNS),
			       "pick from 'No.', 'UID', 'Barcode', 'AES Key' with --label-column"));
	EXPECT_NE(NULL, strstr(parse_text("Barcode,UUID\na," K1), "pick from"));
	EXPECT_NE(NULL, strstr(parse_text("Key A,Key B\n" K1 "," K2), "pick from"));

	label_column = "barcode";
	EXPECT_STREQ("2<31234000012345>" K1, parse_text(FOUR_COLUMNS));
	EXPECT_STREQ("2<31234000012345>", parse_list(FOUR_COLUMNS));
	EXPECT_NE(NULL, strstr(parse_text("a," K1), "a key comes before any header"));
	EXPECT_NE(NULL, strstr(parse_text("Name,Key\na," K1), "pick from"));
	EXPECT_NE(NULL, strstr(parse_list("a\nb"), "no column has the name"));
	EXPECT_NE(NULL, strstr(parse_list("Barcode,AES Key\na;" K1), "the label has a key in it"));
	key_column = "Key B";
	EXPECT_STREQ("2<a>" K2, parse_text("Barcode,Key A,Key B\na," K1 "," K2));
	EXPECT_FALSE(has_leaks());
}

TEST(a_heading_is_not_taken_for_a_label)
{
	static const char *const refused[] = {
		"Barcode\n31234000012345\n31234000012346", "\nStrichcode;\n\n001\n002\n",
		"Name\nAda\nGrace", "serial number\nA-1",
	};

	for (size_t i = 0; i < ARRAY_SIZE(refused); i++)
		EXPECT_NE(NULL, strstr(parse_list(refused[i]), "looks like a column's name"));
	EXPECT_STREQ("1<Name>2<Ada>", parse_list("\"Name\"\nAda"));
	EXPECT_STREQ("1<Lobby>2<Room 1>3<Room 2>", parse_list("Lobby\nRoom 1\nRoom 2"));
	EXPECT_STREQ("1<Name>", parse_list("Name\n"));

	label_column = "Barcode";
	EXPECT_STREQ("2<31234000012345>3<31234000012346>", parse_list(refused[0]));
}

TEST(guarded_labels_come_back)
{
	static const struct sample samples[] = {
		{ "tag-1", "tag-1" }, { "42", "42" }, { "'a", "'a" }, { "a;=b", "\"a;=b\"" },
		{ "=1+1", "\"'=1+1\"" }, { "+1", "\"'+1\"" }, { "-a", "\"'-a\"" },
		{ " @a", "\"' @a\"" }, { "'=a", "\"''=a\"" }, { "=\"a\"", "\"'=\"\"a\"\"\"" },
		{ "007", "\"=\"\"007\"\"\"" }, { "9780262033848", "\"=\"\"9780262033848\"\"\"" },
		{ "1.2E+15", "\"=\"\"1.2E+15\"\"\"" }, { "MAR1", "\"=\"\"MAR1\"\"\"" },
		{ "1\"&a", "\"=\"\"1\"\"\"\"&a\"\"\"" },
		{ "a\u00a0", "\"=\"\"a\u00a0\"\"\"" }, { "-\u00a0", "\"=\"\"-\u00a0\"\"\"" },
		{ "a\rb", "\"=\"\"a\"\"&CHAR(13)&\"\"b\"\"\"" },
	};
	char cell[GUARDED_MAX], text[2 * GUARDED_MAX];

	for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
		guard_label(cell, samples[i].file);
		EXPECT_STREQ(samples[i].result, cell);
		sprintf(text, CSV_MARK "label,key" CSV_LINE_END "%s," K1 CSV_LINE_END, cell);
		sprintf(cell, "2<%s>", samples[i].file);
		EXPECT_STREQ(cell, parse_list(text));
		EXPECT_STREQ(strcat(cell, K1), parse(text, strlen(text), NULL));
	}

	memset(text, '\x7f', LABEL_MAX);
	text[LABEL_MAX] = '\0';
	EXPECT_GT(GUARDED_MAX, guard_label(cell, text) - cell);
}

TEST(oversize_input_is_refused)
{
	static char file[200000] = "label,key\n";

	EXPECT_STREQ("line 2: a NUL byte; this is not a text file", parse(file, 20, NULL));

	memset(file + 10, 'x', sizeof(file) - 10);
	EXPECT_STREQ("line 2: longer than 65536 bytes", parse(file, sizeof(file), NULL));

	memcpy(file + 266, "," K1, 17);
	EXPECT_NE(NULL, strstr(parse(file, 283, NULL), "line 2: the label is too long"));

	memset(file + 10, ',', 65536);
	file[65545] = 'x';
	EXPECT_STREQ("line 2: more than 16384 columns", parse(file, 65546, NULL));

	memset(file + 10, '\n', sizeof(file) - 10);
	file[10] = '"';
	EXPECT_STREQ("line 2: a quote is not closed within 65536 bytes",
		     parse(file, sizeof(file), NULL));
}

TEST(every_byte_as_a_hex_digit)
{
	for (int c = 0; c < 256; c++) {
		const char text[3] = { c, '0' };
		uint8_t byte;

		ASSERT_EQ(!!isxdigit(c), hex_decode(&byte, text, 1));
		if (isxdigit(c))
			EXPECT_EQ(strtol(text, NULL, 16), byte);
	}
}

TEST_HARNESS_MAIN
