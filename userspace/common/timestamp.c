// SPDX-License-Identifier: GPL-2.0

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "timestamp.h"

#define SPAN_DIGITS_MAX	9
#define SPAN_PARTS_MAX	5

char *timestamp_format(char text[TIMESTAMP_SIZE], int64_t ms)
{
	const int fraction = (ms % 1000 + 1000) % 1000;
	const time_t seconds = ms / 1000 - (ms % 1000 < 0);
	struct tm tm = { };
	size_t len;

	gmtime_r(&seconds, &tm);
	len = strftime(text, TIMESTAMP_SIZE, "%Y-%m-%dT%H:%M:%S", &tm);
	snprintf(text + len, TIMESTAMP_SIZE - len, ".%03dZ", fraction);
	return text;
}

/* Steps over a character if it is one of @set. */
static bool skip(const char **text, const char *set)
{
	if (!**text || !strchr(set, **text))
		return false;
	++*text;
	return true;
}

/* Takes @least to @most digits, whose value must not be above @max. */
static bool number(const char **text, int least, int most, int max, int *value)
{
	int digits = 0;

	for (*value = 0; digits < most && isdigit((unsigned char)**text); digits++)
		*value = *value * 10 + *(*text)++ - '0';
	return digits >= least && *value <= max;
}

static bool parse_span(const char *text, int64_t *ms)
{
	static const char units[] = "smhdw";
	static const int seconds[] = { 1, 60, 3600, 86400, 7 * 86400 };
	int count, parts = 0;

	*ms = 0;
	do {
		if (++parts > SPAN_PARTS_MAX ||
		    !number(&text, 1, SPAN_DIGITS_MAX, INT32_MAX, &count) ||
		    !skip(&text, units))
			return false;
		*ms += (int64_t)count * seconds[strchr(units, text[-1]) - units] * 1000;
	} while (*text);
	return true;
}

static bool parse_date(const char **text, struct tm *tm)
{
	struct tm day = { }, normal;

	if (!number(text, 4, 4, 9999, &day.tm_year) || !skip(text, "-") ||
	    !number(text, 1, 2, 12, &day.tm_mon) || !skip(text, "-") ||
	    !number(text, 1, 2, 31, &day.tm_mday))
		return false;
	day.tm_year -= 1900;
	day.tm_mon--;

	/* The C library would take 30 February for a day in March. */
	normal = day;
	timegm(&normal);
	*tm = day;
	return normal.tm_mon == day.tm_mon;
}

static bool parse_clock(const char **text, struct tm *tm, int *ms)
{
	if (!number(text, 1, 2, 23, &tm->tm_hour) || !skip(text, ":") ||
	    !number(text, 2, 2, 59, &tm->tm_min))
		return false;
	if (!skip(text, ":"))
		return true;
	if (!number(text, 2, 2, 60, &tm->tm_sec))
		return false;
	if (!skip(text, ".,"))
		return true;

	for (int scale = 100; isdigit((unsigned char)**text); scale /= 10)
		*ms += (*(*text)++ - '0') * scale;
	return isdigit((unsigned char)(*text)[-1]);
}

/* Gives the seconds east of UTC. */
static bool parse_offset(const char *text, int *offset)
{
	int sign, hours, minutes = 0;

	*offset = 0;
	skip(&text, " ");
	if (!strcasecmp(text, "Z") || !strcasecmp(text, "UTC"))
		return true;

	sign = *text == '-' ? -1 : 1;
	if (!skip(&text, "+-") || !number(&text, 2, 2, 23, &hours))
		return false;
	if ((skip(&text, ":") || *text) && !number(&text, 2, 2, 59, &minutes))
		return false;
	*offset = sign * (hours * 3600 + minutes * 60);
	return !*text;
}

static int64_t local_ms(struct tm tm, int days_later)
{
	tm.tm_mday += days_later;
	tm.tm_isdst = -1;
	return (int64_t)mktime(&tm) * 1000;
}

static bool whole_day(struct timestamp *timestamp, const struct tm *tm, int days_later)
{
	timestamp->ms = local_ms(*tm, days_later);
	timestamp->end_ms = local_ms(*tm, days_later + 1);
	return true;
}

static bool instant(struct timestamp *timestamp, int64_t ms)
{
	*timestamp = (struct timestamp){ ms, ms };
	return true;
}

bool timestamp_parse(struct timestamp *timestamp, const char *text, int64_t now_ms)
{
	const time_t now = now_ms / 1000;
	int ms = 0, offset;
	int64_t span = 0;
	struct tm tm;

	if (!strcasecmp(text, "now") || parse_span(text, &span))
		return instant(timestamp, now_ms - span);

	if (!localtime_r(&now, &tm))
		return false;
	tm = (struct tm){ .tm_year = tm.tm_year, .tm_mon = tm.tm_mon, .tm_mday = tm.tm_mday };
	if (!strcasecmp(text, "today"))
		return whole_day(timestamp, &tm, 0);
	if (!strcasecmp(text, "yesterday"))
		return whole_day(timestamp, &tm, -1);

	if (text[strspn(text, "0123456789")] == '-') {
		if (!parse_date(&text, &tm))
			return false;
		if (!*text)
			return whole_day(timestamp, &tm, 0);
		if (!skip(&text, "Tt "))
			return false;
	}
	if (!parse_clock(&text, &tm, &ms))
		return false;
	if (!*text)
		return instant(timestamp, local_ms(tm, 0) + ms);
	return parse_offset(text, &offset) &&
	       instant(timestamp, ((int64_t)timegm(&tm) - offset) * 1000 + ms);
}
