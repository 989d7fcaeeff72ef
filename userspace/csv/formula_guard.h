/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Labels as CSV cells that a spreadsheet neither runs nor reinterprets. Quotes
 * alone stop neither, so =1+1 is written '=1+1, and 007 is written ="007".
 */
#ifndef _KIMAP_CSV_FORMULA_GUARD_H
#define _KIMAP_CSV_FORMULA_GUARD_H

#include <stdbool.h>

#include "common/label.h"

/* Without it, Excel takes UTF-8 for the machine's code page. */
#define CSV_MARK	"\xef\xbb\xbf"
#define CSV_LINE_END	"\r\n"

/* A control character grows the most. */
#define GUARDED_MAX	(15 * LABEL_MAX + 16)

/*
 * Writes @label as a cell, quotes and all, and returns its end. Put it first in
 * its row: only there do its quotes hold whichever separator is assumed.
 */
char *guard_label(char cell[GUARDED_MAX], const char *label);

/* Undoes that for an unquoted @cell. @label has room for as much. */
void guard_remove(char *label, const char *cell);

#endif /* _KIMAP_CSV_FORMULA_GUARD_H */
