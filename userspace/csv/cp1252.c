// SPDX-License-Identifier: GPL-2.0

#include <ctype.h>
#include <stdint.h>
#include <string.h>

#include "cp1252.h"

/* Icelandic letters, which are where Turkish has its own. */
#define DOUBTFUL	"\xd0\xdd\xde\xf0\xfd\xfe"
/* Words of one letter, and the sign for a diameter. */
#define LONE		"\xc0\xc4\xc5\xd6\xc8\xc9\xd8\xe0\xe5\xe8\xe9\xf3\xf6\xf8"
/* Accented letters that often stand before another, and after another. */
#define LEADING		"\xe7\xe9\xf1"
#define TRAILING	"\xff\xe7\xf1"
#define SHARP_S		0xdf

/* Apostrophes, dashes, the middle dot, degrees, times and the no-break space. */
#define ANYWHERE	"\x92\xb4\x96\x97\xb7\xb0\xba\xd7\xa0"
/* Opening quotes, inverted marks, the pound, the yen and the section sign. */
#define BEFORE_WORDS	"\x82\x84\x91\xbf\xa1\xa3\xa5\xa7"
/* Other quotes, the euro, the bullet, trade marks and the ellipsis. */
#define BESIDE_WORDS	"\x93\x94\xab\xbb\x80\x95\x99\xa9\xae\x85"
/* Cents, plus or minus, fractions, division and the feminine ordinal. */
#define BESIDE_NUMBERS	"\xa2\xb1\xbc\xbd\xbe\xf7\xaa"
#define POWERS		"\xb2\xb3"
#define CURRENCIES	"\xa3\xa5"
#define MICRO		0xb5

static bool is_in(const char *set, uint8_t c)
{
	return c && strchr(set, c);
}

static bool is_accented(uint8_t c)
{
	return (c >= 0xc0 && c != 0xd7 && c != 0xf7) || c == 0x8c || c == 0x9c;
}

static bool is_letter(uint8_t c)
{
	return isalpha(c) || is_accented(c);
}

static bool is_capital(uint8_t c)
{
	return isupper(c) || (is_accented(c) && c < SHARP_S && c != 0x9c);
}

static bool is_small(uint8_t c)
{
	return is_letter(c) && !is_capital(c) && c != SHARP_S;
}

static bool pair_fits(uint8_t first, uint8_t second)
{
	return first == second || is_in(LEADING, first | 0x20) || is_in(TRAILING, second | 0x20);
}

static bool word_fits(const uint8_t *word, size_t len)
{
	bool has_ascii = false;

	for (size_t i = 0; i < len; i++) {
		const uint8_t c = word[i], before = i ? word[i - 1] : 0;

		has_ascii |= isalpha(c);
		if (!is_accented(c))
			continue;
		if (is_in(DOUBTFUL, c) || (is_small(before) && is_capital(c)) ||
		    (i > 1 && is_capital(word[i - 2]) && is_capital(before) && is_small(c) &&
		     !is_small(word[i + 1])) ||
		    (is_accented(before) && !pair_fits(before, c)))
			return false;
	}
	return has_ascii;
}

/* A Cyrillic letter, as in a room number, is a lone accent too. */
static bool lone_letter_fits(const char *text, uint8_t before, uint8_t c, uint8_t after)
{
	if (!is_in(LONE, c) || isdigit(before))
		return false;
	if ((c | 0x20) == 0xf8 && (isdigit(after) || after == ' '))
		return true;
	while (*text && !isalpha((uint8_t)*text))
		text++;
	return *text && (after == ' ' || (!after && before == ' '));
}

static bool sign_fits(uint8_t before, uint8_t c, uint8_t after)
{
	if (c < 0x80 || is_in(ANYWHERE, c))
		return true;
	if (is_in(BEFORE_WORDS, c))
		return !is_letter(before) && !(is_in(CURRENCIES, c) && is_letter(after));
	if (is_in(BESIDE_WORDS, c))
		return !is_letter(before) || !is_letter(after);
	if (is_in(BESIDE_NUMBERS, c))
		return !is_letter(before) && !is_letter(after) && before < 0x80;
	if (is_in(POWERS, c))
		return (before == 'm' || isdigit(before)) && !is_letter(after);
	return c == MICRO && !is_letter(before) && isalpha(after);
}

bool cp1252_is_plausible(const char *text)
{
	const uint8_t *at = (const uint8_t *)text;

	for (uint8_t before = 0; *at; before = at[-1]) {
		size_t len = 0;

		while (is_letter(at[len]))
			len++;
		if (!len && !sign_fits(before, *at, at[1]))
			return false;
		if (len && !word_fits(at, len) &&
		    !(len == 1 && lone_letter_fits(text, before, *at, at[1])))
			return false;
		at += len ?: 1;
	}
	return !cp1252_is_ruled_out(text);
}

bool cp1252_is_ruled_out(const char *text)
{
	size_t run = 0;

	for (; *text && run < 4; text++)
		run = (uint8_t)*text > 0xa0 ? run + 1 : 0;
	return run == 4;
}
