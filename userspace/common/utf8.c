// SPDX-License-Identifier: GPL-2.0

#include <ctype.h>

#include "utf8.h"

uint32_t utf8_next(const char **text)
{
	static const uint32_t least[] = { 0, 0x80, 0x800, 0x10000 };
	const uint8_t *bytes = (const uint8_t *)(*text)++;
	const int more = (*bytes >= 0xc0) + (*bytes >= 0xe0) + (*bytes >= 0xf0);
	uint32_t c = *bytes & (0x3f >> more);

	if (*bytes < 0x80)
		return *bytes;
	if (!more || *bytes >= 0xf8)
		return NOT_UTF8;
	for (int i = 1; i <= more; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return NOT_UTF8;
		c = c << 6 | (bytes[i] & 0x3f);
	}
	if (c < least[more] || c > 0x10ffff || (c >= 0xd800 && c <= 0xdfff))
		return NOT_UTF8;
	*text += more;
	return c;
}

bool utf8_is_valid(const char *text)
{
	while (*text)
		if (utf8_next(&text) == NOT_UTF8)
			return false;
	return true;
}

/* Web pages and word processors leave these in text that is copied from them. */
static size_t unseen_len(const char *text)
{
	const char *end = text;
	const uint32_t c = utf8_next(&end);
	const bool unseen = c == 0xa0 || (c >= 0x2000 && c <= 0x200b) || c == 0x200e ||
			    c == 0x200f || c == 0x202f || c == 0x2060 || c == 0x3000 || c == 0xfeff;

	return unseen ? end - text : 0;
}

bool utf8_has_unseen_edge(const char *text)
{
	const char *last = text;

	for (const char *at = text; *at; utf8_next(&at))
		last = at;
	return unseen_len(text) || unseen_len(last);
}

size_t utf8_blank_len(const char *text)
{
	return isspace((unsigned char)*text) ? 1 : unseen_len(text);
}

char *utf8_trim(char *text)
{
	char *end;

	while (utf8_blank_len(text))
		text += utf8_blank_len(text);
	end = text;
	for (char *at = text; *at; at += utf8_blank_len(at) ?: 1)
		if (!utf8_blank_len(at))
			end = at + 1;
	*end = '\0';
	return text;
}

size_t utf8_put(char *to, uint32_t c)
{
	static const uint8_t lead[] = { 0, 0xc0, 0xe0, 0xf0 };
	const size_t more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);

	for (size_t i = more; i > 0; i--, c >>= 6)
		to[i] = 0x80 | (c & 0x3f);
	to[0] = lead[more] | c;
	return more + 1;
}
