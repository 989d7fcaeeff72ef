// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <malloc.h>
#include <string.h>

#include "row.h"

static void wipe_and_free(void *buffer)
{
	explicit_bzero(buffer, malloc_usable_size(buffer));
	free(buffer);
}

void row_free(struct row *row)
{
	if (row->delimiter)
		csv_free(&row->parser);
	row->delimiter = '\0';
	explicit_bzero(row->text, sizeof(row->text));
}

void row_init(struct row *row, char delimiter)
{
	row_free(row);
	csv_init(&row->parser, CSV_STRICT | CSV_REPALL_NL);
	csv_set_delim(&row->parser, delimiter);

	/* One block holds any row, so no key is left behind by a realloc(). */
	csv_set_blk_size(&row->parser, sizeof(row->text));
	csv_set_free_func(&row->parser, wipe_and_free);
	row->delimiter = delimiter;
	row->whole = true;
}

/* A cell and its NUL are never longer than their source and its delimiter. */
static void add_cell(void *bytes, size_t len, void *arg)
{
	struct row *row = arg;
	char *cell = row->text + row->len;

	if (row->seen < ROW_CELLS_MAX)
		row->cells[row->seen] = cell;
	row->seen++;
	if (len) {
		memcpy(cell, bytes, len);
		row->count = row->seen;
	}
	cell[len] = '\0';
	row->len += len + 1;
}

static void end_row(int terminator, void *arg)
{
	((struct row *)arg)->whole = true;
}

static bool parse(struct row *row, const char *bytes, size_t len)
{
	return csv_parse(&row->parser, bytes, len, add_cell, end_row, row) == len;
}

int row_feed(struct row *row, const char *line, size_t len, struct fault *fault)
{
	if (row->whole) {
		row->whole = false;
		row->fed = 0;
		row->count = 0;
		row->seen = 0;
		row->len = 0;
	}

	row->fed += len + 1;
	if (row->fed > LINE_LEN_MAX + 1)
		return fail(fault, EINVAL, "a quote is not closed within %d bytes", LINE_LEN_MAX);

	if (!parse(row, line, len) || !parse(row, "\n", 1)) {
		if (csv_error(&row->parser) != CSV_EPARSE)
			return fail(fault, ENOMEM, "out of memory");
		return fail(fault, EINVAL,
			    "a quote is out of place; put the whole cell in quotes, and double those in it");
	}
	if (row->count > ROW_CELLS_MAX)
		return fail(fault, EINVAL, "more than %d columns", ROW_CELLS_MAX);
	return row->whole;
}

const char *row_cell(const struct row *row, size_t column)
{
	return column < row->count ? row->cells[column] : "";
}
