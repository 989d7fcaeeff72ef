// SPDX-License-Identifier: GPL-2.0
/* The master key's file, against its format as a regular expression. */

#include <regex.h>

#include "common/hex.h"
#include "fuzz.h"
#include "site/masterkey.h"

#define KEY "000102030405060708090a0b0c0d0e0fF0F1F2F3F4F5F6F7F8F9FAFBFCFDFEFF"

const struct input seeds[] = {
	SEED("kimap-master-key 1 " KEY "\n"),
	SEED("\xef\xbb\xbf \tkimap-master-key 1 " KEY "\r\n"),
	SEED("kimap-master-key 2 " KEY),
	{ }
};

void fuzz(struct input *in)
{
	static regex_t format;
	uint8_t key[KIMAP_MASTER_LEN];
	const int err = master_key_parse((const char *)in->data, in->len, key);
	const size_t len = in->len;
	const char *text = take_string(in, len);
	char digits[2 * sizeof(key) + 1];
	regmatch_t parts[3];

	if (!format.re_nsub)
		require(!regcomp(&format,
				 "^(\xef\xbb\xbf)?[ \t\r\n]*kimap-master-key 1 ([0-9a-fA-F]{64})[ \t\r\n]*$",
				 REG_EXTENDED));

	if (strlen(text) != len || regexec(&format, text, ARRAY_SIZE(parts), parts, 0)) {
		reached("refused");
		require(err == -EINVAL || err == -EPROTONOSUPPORT);
		return;
	}
	reached("taken");
	require(!err);
	hex_encode(digits, key, sizeof(key));
	require(!strncasecmp(digits, text + parts[2].rm_so, 2 * sizeof(key)));
}
