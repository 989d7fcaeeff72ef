// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cell.h"
#include "row.h"
#include "supplier.h"

#define DELIMITERS	",;\t|"
#define TITLE_LINES_MAX	100
#define FILE_SIZE_MAX	(8LL << 30)
#define LINES_MAX	(4 * 16777216)

struct sheet {
	const struct supplier_file *file;
	struct fault *fault;
	struct lines lines;
	struct row row;
	uint64_t row_line;	/* where the row began */
	size_t label_column, key_column, columns;
	uint8_t key[CELL_KEY_MAX];
};

static int at_line(const struct sheet *sheet, int err)
{
	return fail(sheet->fault, -err, "line %" PRIu64 ": %s", sheet->row_line,
		    sheet->fault->text);
}

static bool has_key(struct sheet *sheet, size_t column)
{
	return !cell_key(row_cell(&sheet->row, column), sheet->key, sheet->file->key_len,
			 sheet->fault);
}

static bool has_any_key(struct sheet *sheet)
{
	for (size_t i = 0; i < sheet->row.count; i++)
		if (has_key(sheet, i))
			return true;
	return false;
}

/* Returns how many columns have the heading. */
static size_t find_column(const struct row *row, const char *heading, size_t *column)
{
	size_t found = 0;

	for (size_t i = 0; i < row->count; i++) {
		if (cell_is_heading(row->cells[i], heading)) {
			*column = i;
			found++;
		}
	}
	return found;
}

enum line_kind { TITLE, HEADER, FIRST_TAG };

static int classify(struct sheet *sheet, bool first)
{
	struct row *row = &sheet->row;
	size_t labels, keys;

	for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
		row_init(row, *delimiter);
		if (row_feed(row, sheet->lines.text, sheet->lines.len, sheet->fault) != 1)
			continue;

		sheet->columns = row->seen;
		labels = find_column(row, "label", &sheet->label_column);
		keys = find_column(row, "key", &sheet->key_column);
		if (labels == 1 && keys == 1)
			return HEADER;
		if (labels && keys)
			return at_line(sheet, fail(sheet->fault, EINVAL, "two columns are named %s",
						   labels > 1 ? "label" : "key"));

		/* With no header, only a label and then a key is beyond doubt. */
		sheet->label_column = 0;
		sheet->key_column = 1;
		if (first && row->count == 2 && has_key(sheet, 1) && !has_key(sheet, 0))
			return FIRST_TAG;

		/* Passing over it as a title would leave a tag out unnoticed. */
		if (row->count > 1 && has_any_key(sheet)) {
			fail(sheet->fault, EINVAL,
			     "a key comes before any header; start with a row that names the columns label and key");
			return at_line(sheet, -EINVAL);
		}
	}
	return TITLE;
}

static int find_header(struct sheet *sheet)
{
	bool first = true;
	int kind, more;

	while ((more = lines_next(&sheet->lines, sheet->fault)) > 0 &&
	       sheet->lines.number <= TITLE_LINES_MAX) {
		sheet->row_line = sheet->lines.number;
		kind = classify(sheet, first);
		if (kind != TITLE)
			return kind;
		first &= !sheet->lines.len;
	}
	if (more < 0)
		return more;
	return fail(sheet->fault, EINVAL, "%s", first && !more ? "the file is empty" :
		    "found no header: one of the first rows must name the columns label and key");
}

static int take_row(struct sheet *sheet)
{
	const char *label = row_cell(&sheet->row, sheet->label_column);
	const struct supplier_file *file = sheet->file;
	int err;

	if (!sheet->row.count)
		return 0;

	if (sheet->row.count > sheet->columns)
		err = fail(sheet->fault, EINVAL,
			   "more cells than the file has columns; quote a label that has the separator in it");
	else
		err = cell_key(row_cell(&sheet->row, sheet->key_column), sheet->key,
			       file->key_len, sheet->fault) ?:
		      cell_check_label(label, sheet->fault);
	if (err)
		return at_line(sheet, err);
	return file->take(sheet->row_line, label, sheet->key, file->arg);
}

static int read_rows(struct sheet *sheet)
{
	struct lines *lines = &sheet->lines;
	int more, whole = 1, err;

	while ((more = lines_next(lines, sheet->fault)) > 0) {
		if (lines->number > LINES_MAX)
			return fail(sheet->fault, EINVAL, "the file has more than %d lines",
				    LINES_MAX);
		if (whole)
			sheet->row_line = lines->number;

		whole = row_feed(&sheet->row, lines->text, lines->len, sheet->fault);
		if (whole < 0)
			return at_line(sheet, whole);

		err = whole ? take_row(sheet) : 0;
		if (err)
			return err;
	}
	if (!more && !whole)
		return at_line(sheet, fail(sheet->fault, EINVAL, "a quote is never closed"));
	return more;
}

static int read_sheet(struct sheet *sheet)
{
	const int kind = find_header(sheet);

	if (kind < 0)
		return kind;
	return (kind == FIRST_TAG ? take_row(sheet) : 0) ?: read_rows(sheet);
}

int supplier_read(const struct supplier_file *file, struct fault *fault)
{
	struct sheet *sheet;
	struct stat status;
	int err;

	if (!fstat(file->fd, &status) && S_ISREG(status.st_mode) && status.st_size > FILE_SIZE_MAX)
		return fail(fault, EINVAL, "the file is larger than %lld GiB", FILE_SIZE_MAX >> 30);

	sheet = calloc(1, sizeof(*sheet));
	if (!sheet)
		return fail(fault, ENOMEM, "out of memory");
	sheet->file = file;
	sheet->fault = fault;

	err = lines_open(&sheet->lines, file->fd, file->encoding, fault) ?: read_sheet(sheet);

	lines_close(&sheet->lines);
	row_free(&sheet->row);
	explicit_bzero(sheet->key, sizeof(sheet->key));
	free(sheet);
	return err;
}
