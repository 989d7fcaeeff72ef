// SPDX-License-Identifier: GPL-2.0

#include <ctype.h>
#include <string.h>

#include "common/macros.h"
#include "spec.h"

#define POWER_MAX 3000

static bool is_word(const char *text, const char *end, const char *word)
{
	return (size_t)(end - text) == strlen(word) && !memcmp(text, word, end - text);
}

static int parse_region(const char *text, const char *end)
{
	static const char *const names[] = {
		[1] = "china900", [2] = "us", [3] = "eu", [4] = "china800", [6] = "korea",
	};

	for (size_t code = 0; code < ARRAY_SIZE(names); code++)
		if (names[code] && is_word(text, end, names[code]))
			return code;
	return -1;
}

static int parse_power(const char *text, const char *end)
{
	const char *start = text;
	int power = 0;

	while (text < end && text < start + 2 && isdigit((unsigned char)*text))
		power = 10 * power + 100 * (*text++ - '0');
	if (text == start)
		return -1;

	if (end - text > 1 && *text == '.') {
		text++;
		for (int unit = 10; unit && text < end && isdigit((unsigned char)*text); unit /= 10)
			power += unit * (*text++ - '0');
	}
	return text == end && power <= POWER_MAX ? power : -1;
}

static int parse_setting(struct m100_spec *spec, const char *text, const char *end,
			 struct fault *fault)
{
	const char *equals = text + strcspn(text, "=,:");

	if (equals < end && is_word(text, equals, "region") && spec->region < 0) {
		spec->region = parse_region(equals + 1, end);
		if (spec->region < 0)
			return fail(fault, EINVAL,
				    "the reader's region must be eu, us, china800, china900 or korea");
	} else if (equals < end && is_word(text, equals, "power") && spec->power < 0) {
		spec->power = parse_power(equals + 1, end);
		if (spec->power < 0)
			return fail(fault, EINVAL,
				    "the reader's power must be from 0 to %d, in dBm, such as 18.5",
				    POWER_MAX / 100);
	} else {
		return fail(fault, EINVAL,
			    "'%.*s' is no setting, or comes twice; use m100:region=NAME,power=DBM:PATH",
			    (int)(end - text), text);
	}
	return 0;
}

/* The settings come first, because a path may hold any character. */
int m100_spec_parse(struct m100_spec *spec, const char *where, struct fault *fault)
{
	const char *end = where + strcspn(where, ":/");

	*spec = (struct m100_spec){ where, -1, -1 };
	if (*end != ':' && !memchr(where, '=', end - where))
		return 0;
	if (*end != ':' || !end[1])
		return fail(fault, EINVAL,
			    "a colon and the path must follow the settings, as in m100:region=eu:/dev/ttyUSB0");

	spec->path = end + 1;
	while (where <= end) {
		const char *next = where + strcspn(where, ",:");
		const int err = parse_setting(spec, where, next, fault);

		if (err)
			return err;
		where = next + 1;
	}
	return 0;
}
