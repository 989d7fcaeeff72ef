// SPDX-License-Identifier: GPL-2.0

#include <stdint.h>
#include <unistd.h>

#include "random.h"
#include "report.h"

/* A system call for each nonce would be much of a game's cost in the guest. */
void random_bytes(void *bytes, size_t len)
{
	static uint8_t pool[256];
	static size_t left;
	uint8_t *to = bytes;

	while (len--) {
		if (!left && getentropy(pool, sizeof(pool)))
			bail_out("cannot draw random bytes");
		left = (left ?: sizeof(pool)) - 1;
		*to++ = pool[left];
	}
}

size_t random_below(size_t limit)
{
	uint64_t wide;

	random_bytes(&wide, sizeof(wide));
	return wide % limit;
}
