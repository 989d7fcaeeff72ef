/* SPDX-License-Identifier: GPL-2.0 */
/*
 * In the guest, the test keeps and sends its own copies of secrets only under a
 * mask, so that whatever a search of memory finds is the product's.
 */
#ifndef _KIMAP_SECRETS_MASK_H
#define _KIMAP_SECRETS_MASK_H

#include <stddef.h>
#include <stdint.h>

#define MASK 0xa7

/* Puts it on or takes it off. No register gets to hold more than a byte. */
static inline void mask(uint8_t *to, const uint8_t *from, size_t len)
{
	for (size_t i = 0; i < len; i++) {
		to[i] = from[i] ^ MASK;
		__asm__ __volatile__("" : : : "memory");
	}
}

#endif /* _KIMAP_SECRETS_MASK_H */
