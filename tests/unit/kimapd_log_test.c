// SPDX-License-Identifier: GPL-2.0
/* The daemon's log, on a clock that the test winds. */

#include <kselftest_harness.h>
#include <time.h>

#include "kimapd/log.h"

static time_t now = 1;

/* This takes the place of the C library's. */
int clock_gettime(clockid_t clock, struct timespec *time)
{
	*time = (struct timespec){ .tv_sec = now };
	return 0;
}

/* Says each letter of @lines, then waits. Returns the first letter of each line in the log. */
static const char *logged(const char *lines, time_t seconds)
{
	static char letters[32];
	FILE *real = stderr;
	size_t len, count = 0;
	char *log;

	stderr = open_memstream(&log, &len);
	for (; *lines; lines++)
		log_line("%c", *lines);
	now += seconds;
	log_catch_up();
	fclose(stderr);
	stderr = real;

	for (const char *line = log; *line; line = strchr(line, '\n') + 1)
		letters[count++] = line[strlen("kimapd: ")];
	letters[count] = '\0';
	free(log);
	return letters;
}

TEST(a_trouble_that_stays_after_flapping_is_told_in_the_end)
{
	EXPECT_STREQ("dududu", logged("dudududud", 599));
	EXPECT_STREQ("d", logged("", 1));
	EXPECT_STREQ("", logged("", 3600));
}

TEST(a_line_that_a_later_one_outdates_is_not)
{
	EXPECT_STREQ("dddu", logged("ddddu", 3600));
}

TEST_HARNESS_MAIN
