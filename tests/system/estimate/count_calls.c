// SPDX-License-Identifier: GPL-2.0
/* Runs the core's tag through an exchange, and prints its cipher calls and random bytes. */

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/present.h"
#include "core/tag.h"

typeof(kimap_present80) __real_kimap_present80, __wrap_kimap_present80;
typeof(kimap_present128) __real_kimap_present128, __wrap_kimap_present128;

static unsigned long calls, drawn;

u64 __wrap_kimap_present80(const u8 key[10], u64 block)
{
	calls++;
	return __real_kimap_present80(key, block);
}

u64 __wrap_kimap_present128(const u8 key[16], u64 block)
{
	calls++;
	return __real_kimap_present128(key, block);
}

static bool draw(struct kimap_tag *tag, u8 *bytes, size_t len)
{
	memset(bytes, 0, len);
	drawn += len;
	return true;
}

static bool store(struct kimap_tag *tag, const u8 *key, size_t len)
{
	return true;
}

int main(int argc, char **argv)
{
	const struct kimap_suite *suite = argc == 3 ? kimap_suite_find(atoi(argv[1])) : NULL;
	const struct kimap_tag_port port = { draw, store };
	u8 zeros[KIMAP_PAIR_MAX] = { }, answer[KIMAP_HELLO_MAX];
	struct kimap_tag tag;

	if (!suite)
		errx(2, "usage: count SUITE-ID ENROLLED");

	kimap_tag_init(&tag, suite, &port, zeros);
	kimap_tag_challenge(&tag, zeros, answer);
	for (int pairs = suite->broadcast ? atoi(argv[2]) : 1; pairs; pairs--)
		kimap_tag_offer(&tag, zeros, 1);
	if (kimap_tag_confirm(&tag, answer) != KIMAP_TAG_OK)
		errx(1, "the exchange did not end");

	printf("%lu %lu\n", calls, drawn);
	return 0;
}
