/* SPDX-License-Identifier: GPL-2.0 */
/* Hexadecimal in constant time, so that keys may pass through it. */
#ifndef _KIMAP_COMMON_HEX_H
#define _KIMAP_COMMON_HEX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Writes 2 * @len lower-case digits and a NUL. Returns @text. */
char *hex_encode(char *text, const uint8_t *bytes, size_t len);

/* Reads 2 * @len digits of either case. Returns false if one is not a digit. */
bool hex_decode(uint8_t *bytes, const char *text, size_t len);

#endif /* _KIMAP_COMMON_HEX_H */
