/* SPDX-License-Identifier: GPL-2.0 */
/* A supplier's file of labels and first keys, as a spreadsheet may save it. */
#ifndef _KIMAP_CSV_KEYS_H
#define _KIMAP_CSV_KEYS_H

#include <stddef.h>
#include <stdint.h>

#include "common/fault.h"

struct keys_file {
	int fd;
	const char *encoding;	/* or NULL, to go by the file */
	const char *label_column, *key_column;	/* their names, or NULL */
	size_t key_len;
	/* Any result but 0 ends the reading, and is its result. */
	int (*take)(uint64_t line, const char *label, const uint8_t *key, void *arg);
	void *arg;
	/* Hears what was assumed about the file. May be NULL. */
	void (*notice)(const char *text);
};

/*
 * Reads to the end or to the first bad row, in constant memory. A bad file fails
 * with -EINVAL, and a fault that names the line and shows no key.
 */
int keys_read(const struct keys_file *file, struct fault *fault);

#endif /* _KIMAP_CSV_KEYS_H */
