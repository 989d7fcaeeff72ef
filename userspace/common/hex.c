// SPDX-License-Identifier: GPL-2.0

#include "hex.h"

/* All ones if @low <= @c <= @high, for bytes. */
static uint8_t within(unsigned int c, unsigned int low, unsigned int high)
{
	uint8_t mask = ((low - 1 - c) & (c - high - 1)) >> 8;

	__asm__("" : "+r"(mask));
	return mask;
}

static char digit_of(unsigned int nibble)
{
	return '0' + nibble + (within(nibble, 10, 15) & ('a' - '0' - 10));
}

static uint8_t nibble_of(uint8_t digit, uint8_t *valid)
{
	const uint8_t decimal = within(digit, '0', '9');
	const uint8_t letter = within(digit | 0x20, 'a', 'f');

	*valid &= decimal | letter;
	return ((digit & 15) + (letter & 9)) & 15;
}

char *hex_encode(char *text, const uint8_t *bytes, size_t len)
{
	for (size_t i = 0; i < len; i++) {
		text[2 * i] = digit_of(bytes[i] >> 4);
		text[2 * i + 1] = digit_of(bytes[i] & 15);
	}
	text[2 * len] = '\0';
	return text;
}

bool hex_decode(uint8_t *bytes, const char *text, size_t len)
{
	uint8_t valid = 0xff;

	for (size_t i = 0; i < len; i++) {
		const uint8_t high = nibble_of(text[2 * i], &valid);

		bytes[i] = high << 4 | nibble_of(text[2 * i + 1], &valid);
	}
	return valid;
}
