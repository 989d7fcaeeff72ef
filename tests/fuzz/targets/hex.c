// SPDX-License-Identifier: GPL-2.0
/* Hexadecimal, against the C library. */

#include <ctype.h>
#include <stdio.h>

#include "common/hex.h"
#include "fuzz.h"

const struct input seeds[] = {
	SEED("09afAF"),
	SEED("/:@G`g"),
	{ }
};

void fuzz(struct input *in)
{
	const size_t len = in->len / 2;
	char *text = borrow(2 * in->len + 1);
	uint8_t *bytes = borrow(len);
	bool digits = true;

	hex_encode(text, in->data, in->len);
	for (size_t i = 0; i < in->len; i++) {
		char pair[3];

		sprintf(pair, "%02x", in->data[i]);
		require(!memcmp(pair, text + 2 * i, 2));
		digits &= i >= 2 * len || isxdigit(in->data[i]);
	}

	require(hex_decode(bytes, (const char *)in->data, len) == digits);
	if (digits && len) {
		reached("decoded");
		hex_encode(text, bytes, len);
		require(!strncasecmp(text, (const char *)in->data, 2 * len));
	}
}
