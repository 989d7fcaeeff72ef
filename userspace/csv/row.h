/* SPDX-License-Identifier: GPL-2.0 */
/* One row of a CSV file, split by libcsv. A quoted cell may span lines. */
#ifndef _KIMAP_CSV_ROW_H
#define _KIMAP_CSV_ROW_H

#include <csv.h>

#include "lines.h"

#define ROW_CELLS_MAX 16384	/* a spreadsheet's width */

struct row {
	struct csv_parser parser;
	char delimiter;
	size_t fed;
	bool whole;

	size_t count;		/* up to the last cell that is not empty */
	size_t seen;
	const char *cells[ROW_CELLS_MAX];
	char text[LINE_LEN_MAX + 2];
	size_t len;
};

/* Starts afresh, whatever came before. The first time, @row is all zeros. */
void row_init(struct row *row, char delimiter);
void row_free(struct row *row);

/* Takes a line. Returns 1 if the row is whole, 0 if it goes on, or -EINVAL. */
int row_feed(struct row *row, const char *line, size_t len, struct fault *fault);

/* The cell in @column, or "" if the row ends before it. */
const char *row_cell(const struct row *row, size_t column);

#endif /* _KIMAP_CSV_ROW_H */
