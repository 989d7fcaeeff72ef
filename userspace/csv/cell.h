/* SPDX-License-Identifier: GPL-2.0 */
/* What a cell holds. No fault repeats a cell: any of them may be a key. */
#ifndef _KIMAP_CSV_CELL_H
#define _KIMAP_CSV_CELL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/fault.h"

#define CELL_KEY_MAX 16

/* Is it the heading @name, in any case and with any space around it? */
bool cell_is_heading(const char *cell, const char *name);

/* Hex of either case, after an optional 0x, with optional spaces, ':' or '-'. */
int cell_key(const char *cell, uint8_t *key, size_t len, struct fault *fault);

/* Is any piece of @text, between @separators, a key of @len bytes? */
bool cell_holds_key(const char *text, const char *separators, size_t len);

/* As a spreadsheet shows a long number, whose last digits it has thrown away. */
bool cell_is_scientific(const char *text);

int cell_check_label(const char *cell, struct fault *fault);

#endif /* _KIMAP_CSV_CELL_H */
