/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_COMMON_UTF8_H
#define _KIMAP_COMMON_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define NOT_UTF8 UINT32_MAX

/* Steps over a character, or gives NOT_UTF8 and steps over one byte. */
uint32_t utf8_next(const char **text);

bool utf8_is_valid(const char *text);

/* A blank is white space, or an unseen character such as a no-break space. */
size_t utf8_blank_len(const char *text);
char *utf8_trim(char *text);
bool utf8_has_unseen_edge(const char *text);

/* Writes the 1 to 4 bytes of @c, and returns how many. */
size_t utf8_put(char *to, uint32_t c);

#endif /* _KIMAP_COMMON_UTF8_H */
