/* SPDX-License-Identifier: GPL-2.0 */
/* Standard output, for people or as JSON lines. */
#ifndef _KIMAPCTL_OUTPUT_H
#define _KIMAPCTL_OUTPUT_H

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/*
 * Each takes over @object and prints it as one JSON line under --json.
 * Otherwise print_fields() gives "name: value" on a line for each member, and
 * print_row() gives "name=value" for all members on one line.
 */
void print_fields(json_t *object);
void print_row(json_t *object);

/*
 * The two above end with this. If output was lost, it complains once, sets
 * stop_requested and returns false, and the program will exit with failure.
 */
bool flush_output(void);

/* Writes @text with its control characters, and what is not UTF-8, escaped. */
void put_escaped(FILE *stream, const char *text);

/* A number, or a decimal string if it is too large for a signed one. */
json_t *json_u64(uint64_t value);
json_t *json_hex(const uint8_t *bytes, size_t len);

/* Any bytes as a JSON string. What is not UTF-8 becomes U+FFFD. */
json_t *json_text(const char *text);

#endif /* _KIMAPCTL_OUTPUT_H */
