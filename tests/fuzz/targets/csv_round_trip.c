// SPDX-License-Identifier: GPL-2.0
/* Rows that are saved as a spreadsheet would save them come back unchanged. */

#include <iconv.h>
#include <stdio.h>

#include "common/hex.h"
#include "csv/cell.h"
#include "csv/keys.h"
#include "fuzz.h"

#define ROWS_MAX 8

const struct input seeds[] = {
	SEED("\0\0\0\0\5a,\"b\"0123456789abcdef\7 \xe2\x82\xac\n; "),
	SEED("\2\1\1\xff\6\xf0\x9f\x94\x91\t|"),
	{ }
};

static struct row {
	const char *label;
	uint8_t key[16];
} rows[ROWS_MAX];
static size_t written, taken;

static int take(uint64_t line, const char *label, const uint8_t *key, void *arg)
{
	require(taken < written && !strcmp(label, rows[taken].label));
	require(!memcmp(key, rows[taken].key, sizeof(rows->key)));
	reached("a row");
	taken++;
	return 0;
}

static void put_row(FILE *out, const struct row *row, char delimiter, const char *end)
{
	char hex[2 * sizeof(row->key) + 1];

	fprintf(out, "%s%c\"", hex_encode(hex, row->key, sizeof(row->key)), delimiter);
	for (const char *at = row->label; *at; at++) {
		if (*at == '"')
			fputc('"', out);
		*at == '\n' ? fputs(end, out) : fputc(*at, out);
	}
	fprintf(out, "\"%s", end);
}

static int encode(char *text, size_t len, const char *encoding)
{
	const iconv_t converter = iconv_open(encoding, "UTF-8");
	size_t room = 4 * len;
	char *bytes = borrow(room), *end = bytes;

	require(!iconv(converter, &text, &len, &end, &room));
	iconv_close(converter);
	return file_of(bytes, end - bytes);
}

void fuzz(struct input *in)
{
	static const char *const encodings[] = {
		"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"
	};
	static const char *const ends[] = { "\n", "\r\n", "\r" };
	const char *encoding = encodings[take_byte(in) % ARRAY_SIZE(encodings)];
	const char *end = ends[take_byte(in) % ARRAY_SIZE(ends)];
	const char delimiter = ",;\t|"[take_byte(in) % 4];
	const int title = take_byte(in);
	struct keys_file file = { .key_len = sizeof(rows->key), .take = take };
	struct fault fault;
	char *text;
	size_t len;
	FILE *out = open_memstream(&text, &len);

	/* A long title moves the rows across the end of the reader's buffer. */
	fprintf(out, "\xef\xbb\xbf%*s%skey%clabel%s", title < 224 ? 0 : 8192 - 4 * (256 - title),
		"", end, delimiter, end);
	for (written = 0, taken = 0; in->len && written < ROWS_MAX;) {
		struct row *row = &rows[written];

		row->label = take_string(in, take_byte(in));
		take_bytes(in, row->key, sizeof(row->key));
		if (!cell_check_label(row->label, &fault) && !strchr(row->label, '\r') &&
		    !strchr("'=", *row->label))
			put_row(out, &rows[written++], delimiter, end);
	}
	require(!fclose(out));

	file.fd = encode(text, len, encoding);
	free(text);
	require(!keys_read(&file, &fault) && taken == written);
}
