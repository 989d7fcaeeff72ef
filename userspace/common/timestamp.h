/* SPDX-License-Identifier: GPL-2.0 */
/* Moments as text. As numbers, they are milliseconds since 1970 in UTC. */
#ifndef _KIMAP_COMMON_TIMESTAMP_H
#define _KIMAP_COMMON_TIMESTAMP_H

#include <stdbool.h>
#include <stdint.h>

#define TIMESTAMP_SIZE 48

struct timestamp {
	int64_t ms;
	int64_t end_ms;		/* later than @ms if a whole day was named */
};

/* Writes RFC 3339 in UTC, and returns @text. */
char *timestamp_format(char text[TIMESTAMP_SIZE], int64_t ms);

/*
 * Reads a date, a time of today, both, "today", "yesterday", "now" or a span
 * before @now_ms such as 1h30m. Without an offset or a Z, it is local time.
 */
bool timestamp_parse(struct timestamp *timestamp, const char *text, int64_t now_ms);

#endif /* _KIMAP_COMMON_TIMESTAMP_H */
