// SPDX-License-Identifier: GPL-2.0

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

size_t utf8_put(char *to, uint32_t c)
{
	static const uint8_t lead[] = { 0, 0xc0, 0xe0, 0xf0 };
	const size_t more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);

	for (size_t i = more; i > 0; i--, c >>= 6)
		to[i] = 0x80 | (c & 0x3f);
	to[0] = lead[more] | c;
	return more + 1;
}
