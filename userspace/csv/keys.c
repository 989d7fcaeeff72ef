// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "cell.h"
#include "keys.h"
#include "sheet.h"

struct keys {
	const struct keys_file *file;
	size_t column;
	uint8_t key[CELL_KEY_MAX];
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

static int classify(struct sheet *sheet, struct keys *keys, bool first)
{
	struct row *row = &sheet->row;
	size_t labels, named;

	for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
		row_init(row, *delimiter);
		if (row_feed(row, sheet->lines.text, sheet->lines.len, sheet->fault) != 1)
			continue;

		sheet->columns = row->seen;
		labels = sheet_find_column(sheet, "label", &sheet->label_column);
		named = sheet_find_column(sheet, "key", &keys->column);
		if (labels == 1 && named == 1)
			return HEADER;
		if (labels && named)
			return fail(sheet->fault, EINVAL, "two columns are named %s",
				    labels > 1 ? "label" : "key");

		/* With no header, only a label and then a key is beyond doubt. */
		sheet->label_column = 0;
		keys->column = 1;
		if (first && row->count == 2 && !read_key(sheet, keys, 1) &&
		    read_key(sheet, keys, 0))
			return FIRST_TAG;

		/* Passing over it as a title would leave a tag out unnoticed. */
		if (row->count > 1 && has_any_key(sheet, keys))
			return fail(sheet->fault, EINVAL,
				    "a key comes before any header; start with a row that names the columns label and key");
	}
	return TITLE;
}

static int find_header(struct sheet *sheet, struct keys *keys)
{
	bool first = true;
	int kind, more;

	while ((more = sheet_next_line(sheet)) > 0 && sheet->lines.number <= TITLE_LINES_MAX) {
		sheet->row_line = sheet->lines.number;
		kind = classify(sheet, keys, first);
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
