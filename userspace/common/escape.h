/* SPDX-License-Identifier: GPL-2.0 */
/* Text that is safe on a terminal and in a log. */
#ifndef _KIMAP_COMMON_ESCAPE_H
#define _KIMAP_COMMON_ESCAPE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* C0, DEL and C1, and what breaks a line or reorders the rest of it. */
bool is_control(uint32_t c);

/* Writes @text with its control characters, and what is not UTF-8, escaped. */
void put_escaped(FILE *stream, const char *text);

#endif /* _KIMAP_COMMON_ESCAPE_H */
