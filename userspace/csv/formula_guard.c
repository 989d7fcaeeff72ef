// SPDX-License-Identifier: GPL-2.0

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/macros.h"
#include "common/utf8.h"
#include "formula_guard.h"

#define DIGITS		"0123456789"
/* Spreadsheets show a longer number as 1.2E+11, and save it so. */
#define EXACT_DIGITS	11
#define CONTROL		"\"&CHAR("

static bool starts_with(const char *text, const char *start)
{
	return !strncasecmp(text, start, strlen(start));
}

/* Apostrophes are passed over, so that a label's own are never lost. */
static bool is_formula(const char *text)
{
	static const char *const signs[] = {
		"=", "+", "-", "@", "\t", "\n",
		/* The first four at full width */
		"\xef\xbc\x9d", "\xef\xbc\x8b", "\xef\xbc\x8d", "\xef\xbc\xa0",
	};

	text += strspn(text, "' ");
	for (size_t i = 0; i < ARRAY_SIZE(signs); i++)
		if (starts_with(text, signs[i]))
			return true;
	return false;
}

/* Might it be taken for a number, a date, a time, money or a truth value? */
static bool is_value(const char *text)
{
	static const char *const months[] = {
		"jan", "feb", "mar", "mrz", "apr", "may", "mai", "jun", "jul", "aug", "sep",
		"oct", "okt", "nov", "dec", "dez"
	};
	const size_t digits = strspn(text, DIGITS);

	if (!strcasecmp(text, "true") || !strcasecmp(text, "false"))
		return true;
	if (!strpbrk(text, DIGITS))
		return false;
	if (!text[digits])
		return *text == '0' || digits > EXACT_DIGITS;

	for (size_t i = 0; i < ARRAY_SIZE(months); i++)
		if (starts_with(text, months[i]))
			return true;
	return !isalpha((unsigned char)*text);
}

/* These would reach a terminal, or be changed with the file's line ends. */
static bool has_control(const char *text)
{
	for (; *text; text++)
		if (iscntrl((unsigned char)*text) && *text != '\n' && *text != '\t')
			return true;
	return false;
}

/* A formula that is only text: ="a""b"&CHAR(13)&"c" */
static char *put_constant(char *to, const char *label)
{
	to = stpcpy(to, "\"=\"\"");
	for (; *label; label++) {
		if (iscntrl((unsigned char)*label))
			to += sprintf(to, "\"" CONTROL "%d)&\"\"", *label);
		else if (*label == '"')
			to = stpcpy(to, "\"\"\"\"");
		else
			*to++ = *label;
	}
	return stpcpy(to, "\"\"\"");
}

char *guard_label(char cell[GUARDED_MAX], const char *label)
{
	const bool formula = is_formula(label);
	char *to = cell;

	if (has_control(label) || utf8_has_unseen_edge(label) || (!formula && is_value(label)))
		return put_constant(to, label);
	if (!formula && !strpbrk(label, ",;|\"\t\n "))
		return stpcpy(to, label);

	to = stpcpy(to, formula ? "\"'" : "\"");
	for (; *label; label++) {
		if (*label == '"')
			*to++ = '"';
		*to++ = *label;
	}
	return stpcpy(to, "\"");
}

static bool take_constant(char *to, const char *at)
{
	char *end;
	long code;

	if (!starts_with(at, "=\""))
		return false;

	for (at += 2; *at && strcmp(at, "\"");) {
		if (*at != '"' || at[1] == '"') {
			*to++ = *at;
			at += *at == '"' ? 2 : 1;
			continue;
		}
		if (!starts_with(at, CONTROL))
			return false;

		code = strtol(at + strlen(CONTROL), &end, 10);
		if (code < 1 || code > 127 || !starts_with(end, ")&\""))
			return false;
		*to++ = code;
		at = end + 3;
	}
	*to = '\0';
	return *at;
}

void guard_remove(char *label, const char *cell)
{
	if (take_constant(label, cell))
		return;

	strcpy(label, cell + (*cell == '\'' && is_formula(cell)));
	if (utf8_has_unseen_edge(label)) {
		const char *seen = utf8_trim(label);

		memmove(label, seen, strlen(seen) + 1);
	}
}
