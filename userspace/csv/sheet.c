// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cell.h"
#include "common/utf8.h"
#include "cp1252.h"
#include "sheet.h"

#define FILE_SIZE_MAX	(8LL << 30)
#define LINES_MAX	(4 * 16777216)

#define NAME_IT "save the file as CSV UTF-8, or name its encoding, as in --encoding windows-1251"

int sheet_open(struct sheet **opened, int fd, const char *encoding, struct fault *fault)
{
	struct sheet *sheet;
	struct stat status;
	int err;

	if (!fstat(fd, &status) && S_ISREG(status.st_mode) && status.st_size > FILE_SIZE_MAX)
		return fail(fault, EINVAL, "the file is larger than %lld GiB", FILE_SIZE_MAX >> 30);

	sheet = calloc(1, sizeof(*sheet));
	if (!sheet)
		return fail(fault, ENOMEM, "out of memory");
	sheet->fault = fault;

	err = lines_open(&sheet->lines, fd, encoding, fault);
	if (err)
		return sheet_close(sheet, err, NULL);
	*opened = sheet;
	return 0;
}

int sheet_close(struct sheet *sheet, int err, void (*notice)(const char *text))
{
	char text[LABEL_MAX + 160];

	if (sheet->cp1252_line)
		iconv_close(sheet->cp1252);
	if (sheet->cp1252_line && !err && notice) {
		snprintf(text, sizeof(text),
			 "the file is not UTF-8, so " CP1252
			 " is assumed: line %" PRIu64 " reads '%s' (--encoding names another)",
			 sheet->cp1252_line, sheet->cp1252_label);
		notice(text);
	}

	lines_close(&sheet->lines);
	row_free(&sheet->row);
	explicit_bzero(sheet, sizeof(*sheet));
	free(sheet);
	return err;
}

static bool has_utf8(const char *text)
{
	while (*text) {
		const uint32_t c = utf8_next(&text);

		if (c >= 0x80 && c != NOT_UTF8)
			return true;
	}
	return false;
}

/* A label that is not UTF-8 is refused anyway, but other cells are evidence. */
static bool is_foreign(const char *text)
{
	return (has_utf8(text) && utf8_is_valid(text)) || cp1252_is_ruled_out(text);
}

static int check_one_encoding(struct sheet *sheet)
{
	if (!sheet->cp1252_line || !sheet->foreign_line)
		return 0;
	return fail(sheet->fault, EINVAL,
		    "the label is not UTF-8, and line %" PRIu64 " is not " CP1252 "; " NAME_IT,
		    sheet->foreign_line);
}

int sheet_next_line(struct sheet *sheet)
{
	struct lines *lines = &sheet->lines;
	const int more = lines_next(lines, sheet->fault);

	if (more <= 0)
		return more;
	if (lines->number > LINES_MAX)
		return fail(sheet->fault, EINVAL, "the file has more than %d lines", LINES_MAX);

	if (!sheet->foreign_line && is_foreign(lines->text))
		sheet->foreign_line = lines->number;
	if (!check_one_encoding(sheet))
		return 1;
	sheet->row_line = sheet->cp1252_line;
	return sheet_blame(sheet, -EINVAL);
}

int sheet_blame(const struct sheet *sheet, int err)
{
	return fail(sheet->fault, -err, "line %" PRIu64 ": %s", sheet->row_line,
		    sheet->fault->text);
}

bool sheet_split(struct sheet *sheet, const char *line, char delimiter)
{
	row_init(&sheet->row, delimiter);
	return row_feed(&sheet->row, line, strlen(line), sheet->fault) == 1;
}

size_t sheet_find_key_column(const struct sheet *sheet, size_t *column)
{
	size_t found = 0;

	for (size_t i = 0; i < sheet->row.count; i++) {
		if (strcasestr(sheet->row.cells[i], "key")) {
			*column = i;
			found++;
		}
	}
	return found;
}

size_t sheet_find_column(const struct sheet *sheet, const char *heading, size_t *column)
{
	size_t found = 0;

	for (size_t i = 0; i < sheet->row.count; i++) {
		if (cell_is_heading(sheet->row.cells[i], heading)) {
			*column = i;
			found++;
		}
	}
	return found;
}

static int decode(struct sheet *sheet, const char *cell)
{
	size_t left = strlen(cell) + 1, room = sizeof(sheet->decoded);
	char *in = (char *)cell, *out = sheet->decoded;

	if (sheet->lines.marked)
		return fail(sheet->fault, EINVAL,
			    "the label is not UTF-8, though the file is marked as that; type it again");
	if (!cp1252_is_plausible(cell))
		return fail(sheet->fault, EINVAL,
			    "the label is not UTF-8, and does not look like " CP1252 "; " NAME_IT);

	if (!sheet->cp1252_line) {
		sheet->cp1252 = iconv_open("UTF-8", CP1252);
		if (sheet->cp1252 == (iconv_t)-1)
			return fail(sheet->fault, EINVAL,
				    "iconv lacks " CP1252 "; save the file as CSV UTF-8");
		sheet->cp1252_line = sheet->row_line;
	}
	if (iconv(sheet->cp1252, &in, &left, &out, &room) == (size_t)-1)
		return fail(sheet->fault, EINVAL, "the label is not UTF-8; " NAME_IT);
	return 0;
}

int sheet_take_label(struct sheet *sheet, const char *cell)
{
	const bool cp1252 = !utf8_is_valid(cell);
	int err;

	if (strlen(cell) >= GUARDED_MAX)
		return label_check(cell, sheet->fault);

	if (!cp1252 && !sheet->foreign_line && has_utf8(cell))
		sheet->foreign_line = sheet->row_line;
	err = (cp1252 ? decode(sheet, cell) : 0) ?: check_one_encoding(sheet);
	if (err)
		return err;

	if (cp1252)
		cell = sheet->decoded;

	/* A guarded 1.2E+15 is a label, and no damage. */
	guard_remove(sheet->label, cell);
	err = *cell == '=' || *cell == '\'' ? label_check(sheet->label, sheet->fault) :
					      cell_check_label(sheet->label, sheet->fault);
	if (!err && cp1252 && !*sheet->cp1252_label)
		strcpy(sheet->cp1252_label, sheet->label);
	return err;
}

int sheet_read_rows(struct sheet *sheet, int (*take)(struct sheet *sheet, void *arg),
		    void *arg)
{
	struct lines *lines = &sheet->lines;
	int more, whole = 1, err;

	while ((more = sheet_next_line(sheet)) > 0) {
		if (whole)
			sheet->row_line = lines->number;

		whole = row_feed(&sheet->row, lines->text, lines->len, sheet->fault);
		if (whole > 0 && sheet->row.count > sheet->columns)
			whole = fail(sheet->fault, EINVAL,
				     "more cells than the file has columns; quote a label that has the separator in it");
		if (whole < 0)
			return sheet_blame(sheet, whole);

		err = whole && sheet->row.count ? take(sheet, arg) : 0;
		if (err)
			return err;
	}
	if (!more && !whole)
		return sheet_blame(sheet, fail(sheet->fault, EINVAL, "a quote is never closed"));
	return more;
}
