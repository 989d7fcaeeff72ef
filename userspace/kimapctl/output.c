// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "common/hex.h"
#include "common/utf8.h"
#include "output.h"

#define REPLACEMENT	"\xef\xbf\xbd"

static bool lost;

/* C0, DEL and C1, and what breaks a line or reorders the rest of it. */
static bool is_control(uint32_t c)
{
	return c < 0x20 || (c >= 0x7f && c <= 0x9f) ||
	       (c >= 0x2028 && c <= 0x202e) || (c >= 0x2066 && c <= 0x2069);
}

/* Controls take JSON's form, so that JSON stays valid on its way through. */
void put_escaped(FILE *stream, const char *text)
{
	const char *plain = text;

	while (*text) {
		const char *start = text;
		const uint32_t c = utf8_next(&text);

		if (c != NOT_UTF8 && !is_control(c))
			continue;
		fwrite(plain, 1, start - plain, stream);
		plain = text;
		if (c == NOT_UTF8)
			fprintf(stream, "\\x%02x", (uint8_t)*start);
		else
			fprintf(stream, "\\u%04x", c);
	}
	fputs(plain, stream);
}

static void lose_output(const char *cause)
{
	if (!lost)
		complain("cannot write to standard output: %s", cause);
	lost = true;
	stop_requested = 1;
}

bool flush_output(void)
{
	if (fflush(stdout))
		lose_output(strerror(errno));
	else if (ferror(stdout))
		lose_output("an earlier write failed");
	return !lost;
}

static void put_json(const json_t *value)
{
	char *text = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY);

	if (text)
		put_escaped(stdout, text);
	else
		lose_output("out of memory");
	free(text);
}

/* A string goes bare, unless it has a control or one of @special in it. */
static void put_value(const json_t *value, const char *special)
{
	const char *text = json_string_value(value);
	bool bare = text && *text && *text != '"' && !strpbrk(text, special);

	for (const char *rest = text; bare && *rest;)
		bare = !is_control(utf8_next(&rest));
	if (bare)
		fputs(text, stdout);
	else
		put_json(value);
}

static void put_row(json_t *object)
{
	const char *name, *gap = "";
	json_t *value;

	json_object_foreach(object, name, value) {
		fputs(gap, stdout);
		put_escaped(stdout, name);
		putchar('=');
		put_value(value, " \"'=\\");
		gap = " ";
	}
}

static void put_fields(json_t *object)
{
	const char *name, *gap = "";
	json_t *value;

	json_object_foreach(object, name, value) {
		fputs(gap, stdout);
		put_escaped(stdout, name);
		fputs(": ", stdout);
		if (json_is_object(value))
			put_row(value);
		else
			put_value(value, "");
		gap = "\n";
	}
}

/* Each line is flushed: a script may be waiting for it to open a door. */
static void print(json_t *object, void (*put_for_people)(json_t *object))
{
	if (!object) {
		lose_output("out of memory");
		return;
	}
	if (globals.json)
		put_json(object);
	else
		put_for_people(object);
	putchar('\n');
	flush_output();
	json_decref(object);
}

void print_fields(json_t *object)
{
	print(object, put_fields);
}

void print_row(json_t *object)
{
	print(object, put_row);
}

json_t *json_u64(uint64_t value)
{
	if (value > LLONG_MAX)
		return json_sprintf("%llu", (unsigned long long)value);
	return json_integer(value);
}

json_t *json_hex(const uint8_t *bytes, size_t len)
{
	char *text = malloc(2 * len + 1);
	json_t *string = text ? json_string(hex_encode(text, bytes, len)) : NULL;

	free(text);
	return string;
}

json_t *json_text(const char *text)
{
	char *clean = malloc(strlen(text) * strlen(REPLACEMENT) + 1), *end = clean;
	json_t *string;

	if (!clean)
		return NULL;
	while (*text) {
		const char *start = text;

		if (utf8_next(&text) == NOT_UTF8)
			end = stpcpy(end, REPLACEMENT);
		else
			end = mempcpy(end, start, text - start);
	}
	string = json_stringn(clean, end - clean);
	free(clean);
	return string;
}
