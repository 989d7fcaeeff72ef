/* SPDX-License-Identifier: GPL-2.0 */
/* Standard output, for people or as JSON lines. */
#ifndef _KIMAPCTL_OUTPUT_H
#define _KIMAPCTL_OUTPUT_H

#include "common/escape.h"
#include "common/json.h"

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

#endif /* _KIMAPCTL_OUTPUT_H */
