// SPDX-License-Identifier: GPL-2.0 OR MIT

#include "base.h"

u64 kimap_load64(const u8 bytes[8])
{
	u64 value = 0;
	int i;

	for (i = 0; i < 8; i++)
		value = value << 8 | bytes[i];
	return value;
}

void kimap_store64(u8 bytes[8], u64 value)
{
	int i;

	for (i = 7; i >= 0; i--, value >>= 8)
		bytes[i] = value;
}

void kimap_copy(u8 *to, const u8 *from, size_t len)
{
	while (len--)
		*to++ = *from++;
}

void kimap_xor(u8 *to, const u8 *a, const u8 *b, size_t len)
{
	while (len--)
		*to++ = *a++ ^ *b++;
}

void kimap_wipe(void *secret, size_t len)
{
	__builtin_memset(secret, 0, len);
	/* Without a reader, the compiler may drop the stores. */
	__asm__ __volatile__("" : : "r"(secret) : "memory");
}

/* A compiler that can tell that a mask has two values may branch on it. */
static u8 opaque(u8 mask)
{
	__asm__("" : "+r"(mask));
	return mask;
}

u8 kimap_equal_mask(const u8 *a, const u8 *b, size_t len)
{
	u8 differ = 0;

	while (len--)
		differ = opaque(differ | (*a++ ^ *b++));
	return opaque((differ - 1U) >> 8);
}

void kimap_copy_if(u8 mask, u8 *to, const u8 *from, size_t len)
{
	const u8 take = opaque(mask), keep = opaque(~mask);

	for (; len--; to++, from++)
		*to = (*to & keep) | (*from & take);
}
