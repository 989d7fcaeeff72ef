// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <string.h>
#include <strings.h>

#include "cell.h"
#include "common/hex.h"
#include "common/label.h"

#define NO_BREAK_SPACE "\xc2\xa0"

/* Every hex digit takes the same path through these. Code pages have a bare A0. */
static size_t space_len(const char *text)
{
	if (*text == ' ' || *text == '\t' || *text == NO_BREAK_SPACE[1])
		return 1;
	return *text == NO_BREAK_SPACE[0] && text[1] == NO_BREAK_SPACE[1] ? 2 : 0;
}

static const char *skip_space(const char *text)
{
	while (space_len(text))
		text += space_len(text);
	return text;
}

bool cell_is_heading(const char *cell, const char *name)
{
	cell = skip_space(cell);
	return !strncasecmp(cell, name, strlen(name)) && !*skip_space(cell + strlen(name));
}

static const char *skip_digits(const char *text)
{
	while (*text >= '0' && *text <= '9')
		text++;
	return text;
}

bool cell_is_scientific(const char *text)
{
	if (skip_digits(text) != text + 1)
		return false;

	text++;
	if (*text == '.' || *text == ',')
		text = skip_digits(text + 1);
	if ((*text | 0x20) != 'e' || text[1] != '+')
		return false;

	text += 2;
	return skip_digits(text) >= text + 2 && !*skip_digits(text);
}

static int refuse_scientific(const char *what, struct fault *fault)
{
	return fail(fault, EINVAL,
		    "a spreadsheet has turned the %s into a number like 1.2E+15; export it again from the source, with the column formatted as text",
		    what);
}

int cell_key(const char *cell, uint8_t *key, size_t len, struct fault *fault)
{
	const char *at = skip_space(cell);
	char digits[2 * CELL_KEY_MAX];
	size_t count = 0;
	bool valid;

	if (*at && (at[1] | 0x20) == 'x' && *at == '0')
		at += 2;
	for (; *(at = skip_space(at)); at++)
		if (*at != ':' && *at != '-' && count++ < 2 * len)
			digits[count - 1] = *at;

	valid = count == 2 * len && hex_decode(key, digits, len);
	explicit_bzero(digits, sizeof(digits));
	if (valid)
		return 0;

	if (cell_is_scientific(skip_space(cell)))
		return refuse_scientific("key", fault);
	if (!count)
		return fail(fault, EINVAL, "the key is missing");
	if (count == 2 * len)
		return fail(fault, EINVAL, "the key has a character that is not a hex digit");
	return fail(fault, EINVAL,
		    "the key has the wrong length: %zu characters, where this site's keys have %zu hex digits",
		    count, 2 * len);
}

bool cell_holds_key(const char *text, const char *separators, size_t len)
{
	char piece[4 * CELL_KEY_MAX + 1];
	uint8_t key[CELL_KEY_MAX];
	struct fault ignored;
	bool found = false;

	while (*text && !found) {
		const size_t size = strcspn(text, separators);

		if (size < sizeof(piece)) {
			*(char *)mempcpy(piece, text, size) = '\0';
			found = !cell_key(piece, key, len, &ignored);
		}
		text += size + !!text[size];
	}
	explicit_bzero(piece, sizeof(piece));
	explicit_bzero(key, sizeof(key));
	return found;
}

int cell_check_label(const char *cell, struct fault *fault)
{
	if (cell_is_scientific(cell))
		return refuse_scientific("label", fault);
	return label_check(cell, fault);
}
