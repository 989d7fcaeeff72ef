/* SPDX-License-Identifier: GPL-2.0 */
/* A list of labels: one a line, or a CSV file with a column named label. */
#ifndef _KIMAP_CSV_LABELS_H
#define _KIMAP_CSV_LABELS_H

#include <stdint.h>

#include "common/fault.h"

struct labels_file {
	int fd;
	const char *encoding;	/* or NULL, to go by the file */
	const char *label_column;	/* its name, or NULL */
	/* Any result but 0 ends the reading, and is its result. */
	int (*take)(uint64_t line, const char *label, void *arg);
	void *arg;
	/* Hears what was assumed about the file. May be NULL. */
	void (*notice)(const char *text);
};

/*
 * As keys_read(), in the same forms. A label that occurs twice is taken
 * twice, and a file with no labels is no failure.
 */
int labels_read(const struct labels_file *file, struct fault *fault);

#endif /* _KIMAP_CSV_LABELS_H */
