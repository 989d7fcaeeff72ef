/* SPDX-License-Identifier: GPL-2.0 */
/* The results, as a table that is also TAP. */
#ifndef _GAMES_REPORT_H
#define _GAMES_REPORT_H

#include <stdbool.h>

/*
 * A sound product fails a check with a chance of at most FALSE_ALARM. Two
 * programs make at most CHECKS_MAX each: under one false alarm in 10^6 runs.
 */
#define CHECKS_MAX	200
#define FALSE_ALARM	(1 / 5e8)

/* Returns how many times the trials of a short pass the arguments ask for. */
unsigned int report_start(int argc, char **argv);
void report(bool ok, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Returns the exit status. */
int report_end(void);

void bail_out(const char *why) __attribute__((noreturn));

#endif /* _GAMES_REPORT_H */
