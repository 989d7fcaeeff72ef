/* SPDX-License-Identifier: GPL-2.0 */
/* Standard output, for people or as JSON lines. */
#ifndef _KIMAPCTL_OUTPUT_H
#define _KIMAPCTL_OUTPUT_H

#include <jansson.h>
#include <stddef.h>
#include <stdint.h>

/*
 * Each takes over @object and prints it as one JSON line under --json.
 * Otherwise print_fields() gives "name: value" on a line for each member, and
 * print_row() gives "name=value" for all members on one line.
 */
void print_fields(json_t *object);
void print_row(json_t *object);

json_t *json_hex(const uint8_t *bytes, size_t len);

/* Any bytes as a JSON string. What is not UTF-8 becomes U+FFFD. */
json_t *json_text(const char *text);

#endif /* _KIMAPCTL_OUTPUT_H */
