/* SPDX-License-Identifier: GPL-2.0 */
/* A text file as lines of UTF-8, whatever its encoding and its line ends. */
#ifndef _KIMAP_CSV_LINES_H
#define _KIMAP_CSV_LINES_H

#include <iconv.h>
#include <stdbool.h>
#include <stdint.h>
#include <wchar.h>

#include "common/fault.h"

#define LINE_LEN_MAX 65536

/* The buffers hold keys, so there is no stdio here. */
struct lines {
	int fd;
	bool marked;			/* by a byte-order mark */
	bool converting;
	iconv_t converter;
	bool ended;
	char raw[16384];
	size_t raw_at, raw_len;
	wchar_t wide[4096];
	size_t wide_at, wide_len;
	bool after_cr;

	uint64_t number;		/* of the line in @text, from 1 */
	char text[LINE_LEN_MAX + 5];	/* without its end; has no NUL inside */
	size_t len;
};

/*
 * A byte-order mark decides the encoding. Without one it is @encoding, an iconv
 * name, or if that is NULL, UTF-8 or UTF-16. UTF-8 is passed on unchecked.
 */
int lines_open(struct lines *lines, int fd, const char *encoding, struct fault *fault);
void lines_close(struct lines *lines);

/* Returns 1 with the next line, or 0 at the end. */
int lines_next(struct lines *lines, struct fault *fault);

#endif /* _KIMAP_CSV_LINES_H */
