// SPDX-License-Identifier: GPL-2.0

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "escape.h"
#include "hex.h"
#include "json.h"
#include "utf8.h"

#define REPLACEMENT	"\xef\xbf\xbd"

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

bool json_put(FILE *stream, const json_t *value)
{
	char *text = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY);

	if (!text)
		return false;
	put_escaped(stream, text);
	free(text);
	return true;
}
