// SPDX-License-Identifier: GPL-2.0
/* A served tag's file: what is taken must be what the file spells. */

#include "common/hex.h"
#include "fuzz.h"
#include "site/site.h"
#include "kimapctl/commands/tag/memory.h"

const struct input seeds[] = {
	SEED("kimap-tag 1 kimap128 01aB\n"),
	SEED("kimap-tag 1 paper64 0\r\n"),
	SEED("kimap-tag 2 kimap128 00"),
	{ }
};

/* The rest of the state folder needs a store. */
int site_claim(struct site *site, const char *folder, struct fault *fault)
{
	abort();
}

void fuzz(struct input *in)
{
	const char *text = take_string(in, in->len);
	char digits[2 * KIMAP_SEALED_MAX + 1];
	struct tag_memory memory = { };
	const int err = tag_memory_parse(&memory, text);

	if (err) {
		reached("refused");
		require(err == -EINVAL || err == -EPROTONOSUPPORT);
		return;
	}
	reached("taken");
	require(memory.key.len && memory.key.len <= KIMAP_SEALED_MAX);
	require(strstr(text, memory.suite->name));
	require(strcasestr(text, hex_encode(digits, memory.key.bytes, memory.key.len)));
}
