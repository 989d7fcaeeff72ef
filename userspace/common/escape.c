// SPDX-License-Identifier: GPL-2.0

#include "escape.h"
#include "utf8.h"

bool is_control(uint32_t c)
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
