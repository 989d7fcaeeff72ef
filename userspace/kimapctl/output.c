// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <string.h>

#include "command.h"
#include "common/utf8.h"
#include "output.h"

static bool lost;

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
	if (!json_put(stdout, value))
		lose_output("out of memory");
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
