// SPDX-License-Identifier: GPL-2.0
/* store.url, against its format as a regular expression. */

#include <regex.h>

#include "fuzz.h"
#include "store/link_file.h"

const struct input seeds[] = {
	SEED("kimap-store-url 1 0123456789abcd postgresql://kimap@db/kimap\n"),
	SEED("\xef\xbb\xbf kimap-store-url 1 0123456789abcd\tpostgres://\r\n"),
	SEED("kimap-store-url 2 0123456789abcd postgres://db"),
	{ }
};

void fuzz(struct input *in)
{
	const char *text = take_string(in, in->len);
	struct store_link link;
	const int err = link_parse(text, &link);
	static regex_t format;
	regmatch_t parts[5];

	if (!format.re_nsub)
		require(!regcomp(&format,
				 "^(\xef\xbb\xbf)?[ \t\r\n]*kimap-store-url 1 ([0-9a-f]{14})[ \t\r\n]*(postgres(ql)?://[^ \t\r\n]*)[ \t\r\n]*$",
				 REG_EXTENDED));

	if (regexec(&format, text, ARRAY_SIZE(parts), parts, 0) ||
	    parts[3].rm_eo - parts[3].rm_so > LINK_URL_MAX) {
		reached("refused");
		require(err == -EINVAL || err == -EPROTONOSUPPORT);
		return;
	}
	reached("taken");
	require(!err && link.gateway == strtoull(text + parts[2].rm_so, NULL, 16));
	require(strlen(link.url) == (size_t)(parts[3].rm_eo - parts[3].rm_so));
	require(!strncmp(link.url, text + parts[3].rm_so, strlen(link.url)));
}
