// SPDX-License-Identifier: GPL-2.0
/* UTF-8 and labels, against jansson's decoder; and how kimapctl prints text. */

#include "common/label.h"
#include "common/utf8.h"
#include "fuzz.h"
#include "kimapctl/output.h"

const struct input seeds[] = {
	SEED("door \xc3\xa9\xe2\x82\xac\xf0\x9f\x94\x91"),
	SEED("\x1b[2J\xc2\x9b\xe2\x80\xae"),
	SEED("\xed\x9f\xbf\xf4\x8f\xbf\xbf"),
	SEED("\xc0\x80\xe0\x80\x80\xed\xa0\x80"),
	{ }
};

static bool jansson_takes(const char *text)
{
	json_t *string = json_string(text);

	json_decref(string);
	return string;
}

static void check_round_trip(const char *text)
{
	while (*text) {
		const char *start = text;
		char again[4];
		const size_t len = utf8_put(again, utf8_next(&text));

		require(start + len == text && !memcmp(start, again, len));
	}
}

static void check_output(const char *text, bool valid)
{
	json_t *string = json_text(text);
	char *escaped;
	size_t len;
	FILE *stream = open_memstream(&escaped, &len);

	require(string && valid == !strcmp(json_string_value(string), text));
	json_decref(string);

	put_escaped(stream, text);
	require(!fclose(stream) && jansson_takes(escaped));
	for (const char *at = escaped; *at;) {
		const uint32_t c = utf8_next(&at);

		require(c >= ' ' && (c < 0x7f || c > 0x9f));
	}
	free(escaped);
}

static void check_label(const char *text, bool valid)
{
	struct fault fault;
	const int err = label_check(text, &fault);

	require(!err == (valid && *text && strlen(text) <= LABEL_MAX));
	if (err)
		require_fault(err, &fault);
}

void fuzz(struct input *in)
{
	const char *text = take_string(in, in->len);
	const bool valid = jansson_takes(text);
	char *padded = borrow(LABEL_MAX + strlen(text));

	require(utf8_is_valid(text) == valid);
	if (valid) {
		reached("valid");
		check_round_trip(text);
	} else {
		reached("invalid");
	}
	check_output(text, valid);
	check_label(text, valid);

	memset(padded, 'x', LABEL_MAX - 8);
	check_label(strcat(padded, text), valid);
}
