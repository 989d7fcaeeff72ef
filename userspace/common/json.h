/* SPDX-License-Identifier: GPL-2.0 */
/* JSON, as all the programs write it. Out of memory, these give NULL or false. */
#ifndef _KIMAP_COMMON_JSON_H
#define _KIMAP_COMMON_JSON_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* A number, or a decimal string if it is too large for a signed one. */
json_t *json_u64(uint64_t value);
json_t *json_hex(const uint8_t *bytes, size_t len);

/* Any bytes as a JSON string. What is not UTF-8 becomes U+FFFD. */
json_t *json_text(const char *text);

/* Writes @value with no line break in it or after it. */
bool json_put(FILE *stream, const json_t *value);

#endif /* _KIMAP_COMMON_JSON_H */
