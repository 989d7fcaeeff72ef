/* SPDX-License-Identifier: GPL-2.0 */
/* What the readers of keys and of labels share: rows, and the label in each. */
#ifndef _KIMAP_CSV_SHEET_H
#define _KIMAP_CSV_SHEET_H

#include "formula_guard.h"
#include "row.h"

#define DELIMITERS	",;\t|"
#define TITLE_LINES_MAX	100

struct sheet {
	struct fault *fault;
	struct lines lines;
	struct row row;
	uint64_t row_line;	/* where the row began */
	size_t label_column, columns;
	char label[3 * GUARDED_MAX];

	uint64_t foreign_line;	/* the first that cannot be Windows-1252, or 0 */
	uint64_t cp1252_line;	/* the first whose label was read as that, or 0 */
	char cp1252_label[LABEL_MAX + 1];
	iconv_t cp1252;	/* open if there is such a line */
	char decoded[3 * GUARDED_MAX];
};

int sheet_open(struct sheet **sheet, int fd, const char *encoding, struct fault *fault);

/* Wipes and frees. If @err is 0, it first tells @notice what was assumed. */
int sheet_close(struct sheet *sheet, int err, void (*notice)(const char *text));

/* As lines_next(), within the limits of a file. */
int sheet_next_line(struct sheet *sheet);

/* Puts the row's line before the fault, and returns @err. */
int sheet_blame(const struct sheet *sheet, int err);

/* Makes @line the row. Returns false if it is not a whole one. */
bool sheet_split(struct sheet *sheet, const char *line, char delimiter);

/* Returns how many cells of the row have the word key in them. */
size_t sheet_find_key_column(const struct sheet *sheet, size_t *column);

/* Returns how many cells of the row are @heading. */
size_t sheet_find_column(const struct sheet *sheet, const char *heading, size_t *column);

/* Makes sheet->label of @cell. The fault names no line. */
int sheet_take_label(struct sheet *sheet, const char *cell);

/* Calls @take for each remaining row that is not empty, until it fails. */
int sheet_read_rows(struct sheet *sheet, int (*take)(struct sheet *sheet, void *arg),
		    void *arg);

#endif /* _KIMAP_CSV_SHEET_H */
