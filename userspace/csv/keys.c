// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "cell.h"
#include "common/utf8.h"
#include "keys.h"
#include "sheet.h"

#define NO_HEADER	"a key comes before any header"
#define HEADINGS_SHOWN	12
#define HEADING_MAX	24

struct keys {
	const struct keys_file *file;
	size_t column;
	uint8_t key[CELL_KEY_MAX];
	char header[sizeof(((struct lines *)0)->text)];	/* the likeliest so far */
	uint64_t keyless_line;				/* the first below it, or 0 */
};

static int read_key(struct sheet *sheet, struct keys *keys, size_t column)
{
	return cell_key(row_cell(&sheet->row, column), keys->key, keys->file->key_len,
			sheet->fault);
}

static bool has_any_key(struct sheet *sheet, struct keys *keys)
{
	for (size_t i = 0; i < sheet->row.count; i++)
		if (!read_key(sheet, keys, i))
			return true;
	return false;
}

enum line_kind { TITLE, HEADER, FIRST_TAG };

/* The row may be a tag's with a damaged key, so no cell with a digit is shown. */
static int refuse_headings(struct sheet *sheet)
{
	const struct row *row = &sheet->row;
	const char *before = "; pick from";

	fail(sheet->fault, EINVAL, NO_HEADER " with the columns label and key");
	for (size_t i = 0; i < row->count && i < HEADINGS_SHOWN; i++) {
		const char *cell = row->cells[i];

		if (!*cell || strlen(cell) > HEADING_MAX || strpbrk(cell, "0123456789") ||
		    !utf8_is_valid(cell))
			continue;
		fail(sheet->fault, EINVAL, "%s%s '%s'", sheet->fault->text, before, cell);
		before = ",";
	}
	return fail(sheet->fault, EINVAL, "%s%s with --label-column and --key-column",
		    sheet->fault->text, *before == ',' ? "" : "; name others");
}

/* The line above the first key is its maker's header, if that can be read in only one way. */
static int adopt_header(struct sheet *sheet, struct keys *keys, char delimiter)
{
	const struct keys_file *file = keys->file;
	size_t labels, named;
	char text[96];

	if (!sheet_split(sheet, keys->header, delimiter) || sheet->row.count < 2)
		return fail(sheet->fault, EINVAL,
			    NO_HEADER "; start with a row that names the columns label and key");

	if (keys->keyless_line) {
		sheet->row_line = keys->keyless_line;
		return fail(sheet->fault, EINVAL,
			    "the row has no sound key; mend it or, if it is the header, pick its columns with --label-column and --key-column");
	}

	named = file->key_column ? sheet_find_column(sheet, file->key_column, &keys->column) :
				   sheet_find_key_column(sheet, &keys->column);
	labels = sheet_find_column(sheet, file->label_column ?: "label", &sheet->label_column);
	if (!labels && !file->label_column && sheet->row.count == 2) {
		sheet->label_column = !keys->column;
		labels = 1;
	}
	if (labels != 1 || named != 1 || sheet->label_column == keys->column)
		return refuse_headings(sheet);

	sheet->columns = sheet->row.seen;
	sheet_split(sheet, sheet->lines.text, delimiter);
	if (sheet->row.count > sheet->columns)
		return fail(sheet->fault, EINVAL, "more cells than the file has columns");

	snprintf(text, sizeof(text),
		 "the labels are taken from column %zu, and the keys from column %zu",
		 sheet->label_column + 1, keys->column + 1);
	if (file->notice)
		file->notice(text);
	return FIRST_TAG;
}

/* Once a line speaks of keys, those below it may be tags whose keys are damaged. */
static void note_title(const struct sheet *sheet, struct keys *keys)
{
	const char *line = sheet->lines.text;

	if (!line[strspn(line, DELIMITERS " ")])
		return;
	if (!strcasestr(keys->header, keys->file->key_column ?: "key") ||
	    !strpbrk(keys->header, DELIMITERS))
		strcpy(keys->header, line);
	else if (!keys->keyless_line)
		keys->keyless_line = sheet->lines.number;
}

static int classify(struct sheet *sheet, struct keys *keys, bool first)
{
	const struct keys_file *file = keys->file;
	struct row *row = &sheet->row;
	size_t labels, named;

	for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
		if (!sheet_split(sheet, sheet->lines.text, *delimiter))
			continue;

		sheet->columns = row->seen;
		labels = sheet_find_column(sheet, file->label_column ?: "label",
					   &sheet->label_column);
		named = sheet_find_column(sheet, file->key_column ?: "key", &keys->column);
		if (labels == 1 && named == 1 && sheet->label_column == keys->column)
			return fail(sheet->fault, EINVAL, "the labels and keys are one column");
		if (labels == 1 && named == 1)
			return HEADER;
		if (labels && named)
			return fail(sheet->fault, EINVAL, "two columns are named %s",
				    labels > 1 ? file->label_column ?: "label" :
						 file->key_column ?: "key");

		/* With no header, only a label and then a key is beyond doubt. */
		sheet->label_column = 0;
		keys->column = 1;
		if (first && row->count == 2 && !read_key(sheet, keys, 1) &&
		    read_key(sheet, keys, 0))
			return FIRST_TAG;

		/* Passing over it as a title would leave a tag out unnoticed. */
		if (row->count > 1 && has_any_key(sheet, keys))
			return adopt_header(sheet, keys, *delimiter);
	}
	note_title(sheet, keys);
	return TITLE;
}

static int find_header(struct sheet *sheet, struct keys *keys)
{
	const bool named = keys->file->label_column || keys->file->key_column;
	bool first = true;
	int kind, more;

	while ((more = sheet_next_line(sheet)) > 0 && sheet->lines.number <= TITLE_LINES_MAX) {
		sheet->row_line = sheet->lines.number;
		kind = classify(sheet, keys, first && !named);
		if (kind != TITLE)
			return kind < 0 ? sheet_blame(sheet, kind) : kind;
		first &= !sheet->lines.len;
	}
	if (more < 0)
		return more;
	return fail(sheet->fault, EINVAL, "%s", first && !more ? "the file is empty" :
		    "found no header: one of the first rows must name the columns label and key");
}

/* Two stray quotes, such as ditto marks, make one cell of all between them. */
static int check_swallowed(struct sheet *sheet, const struct keys *keys)
{
	const struct row *row = &sheet->row;
	const char separators[] = { row->delimiter, '\n', '\0' };

	for (size_t i = 0; i < row->count && sheet->lines.number > sheet->row_line; i++)
		if (strchr(row->cells[i], '\n') &&
		    cell_holds_key(row->cells[i], separators, keys->file->key_len))
			return fail(sheet->fault, EINVAL,
				    "a quoted cell runs on to line %" PRIu64
				    " and has a key in it; look for a stray quote",
				    sheet->lines.number);
	return 0;
}

static int take_row(struct sheet *sheet, void *arg)
{
	struct keys *keys = arg;
	int err;

	err = check_swallowed(sheet, keys) ?: read_key(sheet, keys, keys->column) ?:
	      sheet_take_label(sheet, row_cell(&sheet->row, sheet->label_column));
	if (err)
		return sheet_blame(sheet, err);
	return keys->file->take(sheet->row_line, sheet->label, keys->key, keys->file->arg);
}

static int read_sheet(struct sheet *sheet, struct keys *keys)
{
	const int kind = find_header(sheet, keys);

	if (kind < 0)
		return kind;
	return (kind == FIRST_TAG ? take_row(sheet, keys) : 0) ?:
	       sheet_read_rows(sheet, take_row, keys);
}

int keys_read(const struct keys_file *file, struct fault *fault)
{
	struct keys keys = { .file = file };
	struct sheet *sheet;
	int err;

	err = sheet_open(&sheet, file->fd, file->encoding, fault);
	if (err)
		return err;

	err = read_sheet(sheet, &keys);
	explicit_bzero(&keys, sizeof(keys));
	return sheet_close(sheet, err, file->notice);
}
