// SPDX-License-Identifier: GPL-2.0
/*
 * Any bytes as a supplier's file. Three bytes come first: the encoding and key
 * length, the place of a piece to repeat, and how often, to reach the limits.
 */

#include "common/label.h"
#include "csv/keys.h"
#include "fuzz.h"

#define KEY	"00112233445566778899aabbccddeeff"
#define PIECE	8

const struct input seeds[] = {
	SEED("\0\0\0label,key\r\n\"a \"\"b\"\"\nc\"," KEY "\nd,0x" KEY "\n\x1a"),
	SEED("\0\0\0\xef\xbb\xbfTitle\n Key ;note;LABEL\n" KEY ";;1.2E+15\n"),
	SEED("\3\0\0caf\xe9\t00:11:22:33 44-55-66-77\n"),
	SEED("\1\0\0\xff\376a\0|\0000\0001\0002\0003\0004\0005\0006\0007\0"
	     "8\09\0a\0b\0c\0d\0e\0f\0\n\0"),
	SEED("\0\x0a\xfflabel,key\n,,,,,,,,x," KEY "\n"),
	SEED("\4\x0b\xfflabel,key\n\"1234567\n\"," KEY "\n"),
	{ }
};

struct rows {
	size_t key_len;
	uint64_t line;
};

static int take(uint64_t line, const char *label, const uint8_t *key, void *arg)
{
	struct rows *rows = arg;
	struct fault fault;

	reached("a row");
	require(line > rows->line && !label_check(label, &fault));
	memcpy(borrow(rows->key_len), key, rows->key_len);
	rows->line = line;
	return 0;
}

static int stretch(struct input *in)
{
	const size_t place = take_byte(in), often = take_byte(in);
	const size_t count = often < 250 ? 1 : 256 << (often - 250);
	const struct input head = take_part(in, place), piece = take_part(in, PIECE);
	char *text = borrow(head.len + (count + 1) * PIECE + in->len);
	char *end = mempcpy(text, head.data, head.len);

	for (size_t i = 0; i < count; i++)
		end = mempcpy(end, piece.data, piece.len);
	end = mempcpy(end, in->data, in->len);
	return file_of(text, end - text);
}

void fuzz(struct input *in)
{
	static const char *const encodings[] = {
		NULL, "windows-1252", "UTF-8", "windows-1258", "SHIFT_JIS", "UTF-16", "UCS-4",
		"ISO-2022-JP",
	};
	const uint8_t choice = take_byte(in);
	struct rows rows = { .key_len = choice % 2 ? 8 : 16 };
	const struct keys_file file = {
		.fd = stretch(in), .encoding = encodings[choice / 2 % ARRAY_SIZE(encodings)],
		.key_len = rows.key_len, .take = take, .arg = &rows,
	};
	struct fault fault;
	const int err = keys_read(&file, &fault);

	if (!err) {
		reached("a whole file");
		return;
	}
	require(err == -EINVAL);
	require_fault(err, &fault);
	if (strstr(fault.text, "65536 bytes") || strstr(fault.text, "16384 columns"))
		reached("a limit");

	/* Nothing from the file may be in it. */
	for (const char *at = fault.text; *at; at++)
		require(*at >= ' ' && *at <= '~' && strspn(at, "0123456789abcdefABCDEF") < 8);
}
