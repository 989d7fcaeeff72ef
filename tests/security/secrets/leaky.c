// SPDX-License-Identifier: GPL-2.0

#include "leaky.h"

bool leaky_equal(const u8 *a, const u8 *b, size_t len)
{
	while (len--)
		if (*a++ != *b++)
			return false;
	return true;
}

u8 leaky_sbox(u8 nibble)
{
	static const u8 table[] = { 12, 5, 6, 11, 9, 0, 10, 13, 3, 14, 15, 8, 4, 7, 1, 2 };

	return table[nibble & 15];
}

u64 leaky_remainder(u64 secret, u64 modulus)
{
	return secret % modulus;
}

void leaky_search(const void *group, const void *ahead,
		  const struct kimap_query *query, struct kimap_lanes *hits,
		  struct kimap_scratch *scratch)
{
	const struct kimap_lanes *lines = group;

	*hits = lines[lines->word[0] % 128];
}
