// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cell.h"
#include "common/macros.h"
#include "labels.h"
#include "sheet.h"

#define ADD_HEADER "start with a row that names the column label, name another with --label-column"
#define DIGITS "0123456789"

/* Until a header comes or not, the first lines may be a title or labels. */
struct list {
	const struct labels_file *file;
	char *first[TITLE_LINES_MAX];
	size_t count;
	bool has_keys;		/* by its header */
	size_t key_column;
};

static int take_cell(struct sheet *sheet, struct list *list, const char *cell)
{
	const int err = sheet_take_label(sheet, cell);

	if (err)
		return sheet_blame(sheet, err);
	return list->file->take(sheet->row_line, sheet->label, list->file->arg);
}

/* A list that was copied from a web page or a chat may have one at each end. */
static bool is_fence(const char *line)
{
	const size_t ticks = strspn(line, "`");

	return ticks >= 3 && !line[ticks + strspn(line + ticks, "abcdefghijklmnopqrstuvwxyz")];
}

static int refuse_fence(struct sheet *sheet)
{
	fail(sheet->fault, EINVAL,
	     "this looks like a Markdown fence; delete it, or put the label in quotes");
	return sheet_blame(sheet, -EINVAL);
}

static bool holds_any_key(const char *text, const char *separators)
{
	return cell_holds_key(text, separators, 8) || cell_holds_key(text, separators, 16);
}

/*
 * A comma and a space, as in "Smith, J", is prose, unless a key is beside it. After
 * a space alone, a short key would be just like a barcode, and a dashed one a UUID.
 */
static bool has_columns(const char *line)
{
	bool found = strpbrk(line, ";\t|") || (strchr(line, ',') && holds_any_key(line, ",")) ||
		     (strchr(line, ' ') && cell_holds_key(line, " -", 16));

	while (!found && (line = strchr(line, ',')))
		found = *++line != ' ';
	return found;
}

static int take_row(struct sheet *sheet, void *arg)
{
	const char *cell = row_cell(&sheet->row, sheet->label_column);
	struct list *list = arg;

	if (is_fence(sheet->lines.text))
		return refuse_fence(sheet);
	if (list->has_keys && !*row_cell(&sheet->row, list->key_column) &&
	    holds_any_key(cell, DELIMITERS "\n ")) {
		fail(sheet->fault, EINVAL,
		     "the label has a key in it; check the row's separators and quotes");
		return sheet_blame(sheet, -EINVAL);
	}
	return take_cell(sheet, list, cell);
}

static int take_line(struct sheet *sheet, struct list *list, char *line)
{
	size_t len;

	/* A spreadsheet pads every row to the widest. */
	line += strspn(line, " \t");
	for (len = strlen(line); len && strchr(DELIMITERS " ", line[len - 1]);)
		line[--len] = '\0';

	if (is_fence(line))
		return refuse_fence(sheet);
	if (*line != '"' && (!has_columns(line) || cell_is_scientific(line)))
		return len ? take_cell(sheet, list, line) : 0;
	if (*line == '"' && sheet_split(sheet, line, ',') && sheet->row.count <= 1)
		return sheet->row.count ? take_cell(sheet, list, sheet->row.cells[0]) : 0;

	fail(sheet->fault, EINVAL,
	     "this looks like several columns or a stray quote; " ADD_HEADER
	     ", or put the whole label in quotes and double those in it");
	return sheet_blame(sheet, -EINVAL);
}

static int read_lines(struct sheet *sheet, struct list *list)
{
	int more, err;

	while ((more = sheet_next_line(sheet)) > 0) {
		sheet->row_line = sheet->lines.number;
		err = take_line(sheet, list, sheet->lines.text);
		if (err)
			return err;
	}
	return more;
}

/* Returns 1 if the line is a header. */
static int try_header(struct sheet *sheet, const char *heading)
{
	size_t found;

	for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
		if (!sheet_split(sheet, sheet->lines.text, *delimiter))
			continue;

		sheet->columns = sheet->row.seen;
		found = sheet_find_column(sheet, heading, &sheet->label_column);
		if (found > 1)
			return fail(sheet->fault, EINVAL, "two columns are named %s", heading);
		if (found)
			return 1;
	}
	return 0;
}

/* Returns 1 at a header, or 0 with the first lines kept. */
static int find_header(struct sheet *sheet, struct list *list)
{
	int found;

	while (list->count < TITLE_LINES_MAX) {
		found = sheet_next_line(sheet);
		if (found <= 0)
			return found;

		sheet->row_line = sheet->lines.number;
		found = try_header(sheet, list->file->label_column ?: "label");
		if (found)
			return found < 0 ? sheet_blame(sheet, found) : 1;

		list->first[list->count] = strdup(sheet->lines.text);
		if (!list->first[list->count])
			return fail(sheet->fault, ENOMEM, "out of memory");
		list->count++;
	}
	return 0;
}

/* In one column, a title looks just like labels. */
static void mention_title(const struct sheet *sheet, const struct list *list)
{
	char text[96];

	if (!list->count || !list->file->notice)
		return;
	snprintf(text, sizeof(text),
		 "line %" PRIu64 " is the header, so what is above it is passed over",
		 sheet->row_line);
	list->file->notice(text);
}

static bool is_usual_heading(const char *line)
{
	static const char *const words[] = {
		"barcode", "code", "epc", "id", "item", "labels", "name", "number", "serial",
		"serial number", "tag", "tag id", "title", "uid",
	};

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (cell_is_heading(line, words[i]))
			return true;
	return false;
}

/* One column's name would become a tag. It is a usual one, or a word above numbers alone. */
static int refuse_heading(struct sheet *sheet, const struct list *list)
{
	size_t lines = 0, numbers = 0;
	const char *top = NULL;

	for (size_t i = 0; i < list->count; i++) {
		const char *line = list->first[i];

		if (!line[strspn(line, DELIMITERS " ")])
			continue;
		if (!lines++) {
			top = line;
			sheet->row_line = i + 1;
		}
		numbers += !line[strspn(line, DIGITS DELIMITERS " ")];
	}

	if (lines < 2 || *top == '"')
		return 0;
	if (!is_usual_heading(top) && (lines == 2 || numbers < lines - 1 || strpbrk(top, DIGITS)))
		return 0;
	fail(sheet->fault, EINVAL,
	     "this looks like a column's name; give it with --label-column, or put it in quotes if it is a label");
	return sheet_blame(sheet, -EINVAL);
}

static int read_list(struct sheet *sheet, struct list *list)
{
	int err = find_header(sheet, list);

	if (err > 0 && sheet->columns > 1) {
		list->has_keys = sheet_find_column(sheet, "key", &list->key_column) ?:
				 sheet_find_key_column(sheet, &list->key_column);
		return sheet_read_rows(sheet, take_row, list);
	}
	if (err > 0) {
		mention_title(sheet, list);
		return read_lines(sheet, list);
	}

	if (!err && list->file->label_column)
		return fail(sheet->fault, EINVAL,
			    "no column has the name that --label-column gives");

	err = err ?: refuse_heading(sheet, list);
	for (size_t i = 0; !err && i < list->count; i++) {
		sheet->row_line = i + 1;
		err = take_line(sheet, list, list->first[i]);
	}
	return err ?: read_lines(sheet, list);
}

int labels_read(const struct labels_file *file, struct fault *fault)
{
	struct list list = { .file = file };
	struct sheet *sheet;
	int err;

	err = sheet_open(&sheet, file->fd, file->encoding, fault);
	if (err)
		return err;

	err = read_list(sheet, &list);

	/* The file may have keys that nobody asked for. */
	for (size_t i = 0; i < list.count; i++) {
		explicit_bzero(list.first[i], strlen(list.first[i]));
		free(list.first[i]);
	}
	return sheet_close(sheet, err, file->notice);
}
