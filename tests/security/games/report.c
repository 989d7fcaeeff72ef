// SPDX-License-Identifier: GPL-2.0

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "report.h"

#define SCALE_MAX 10000

static unsigned int checks, failures;

unsigned int report_start(int argc, char **argv)
{
	char *end = NULL;
	const long scale = argc > 1 ? strtol(argv[1], &end, 10) : 1;

	if (argc > 2 || (end && *end) || scale < 1 || scale > SCALE_MAX) {
		fprintf(stderr, "usage: %s [SCALE]\nSCALE, from 1 to %d, multiplies the trials.\n",
			argv[0], SCALE_MAX);
		exit(2);
	}

	setlinebuf(stdout);
	puts("TAP version 13");
	return scale;
}

void report(bool ok, const char *format, ...)
{
	va_list args;

	if (++checks > CHECKS_MAX)
		bail_out("too many checks for the false alarm rate; see CHECKS_MAX");
	failures += !ok;

	printf("%-6s %3u ", ok ? "ok" : "not ok", checks);
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
	putchar('\n');
}

int report_end(void)
{
	printf("1..%u\n", checks);
	return failures > 0;
}

void bail_out(const char *why)
{
	printf("Bail out! %s\n", why);
	exit(1);
}
