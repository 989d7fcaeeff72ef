/* SPDX-License-Identifier: GPL-2.0 */
/*
 * In the guest, the test keeps and sends its own copies of secrets only under a
 * veil, so that whatever a search of memory finds is the product's.
 */
#ifndef _KIMAP_SECRETS_VEIL_H
#define _KIMAP_SECRETS_VEIL_H

#include <stddef.h>
#include <stdint.h>

#define VEIL 0xa7

/* Puts it on or takes it off. No register gets to hold more than a byte. */
static inline void veil(uint8_t *to, const uint8_t *from, size_t len)
{
	for (size_t i = 0; i < len; i++) {
		to[i] = from[i] ^ VEIL;
		__asm__ __volatile__("" : : : "memory");
	}
}

#endif /* _KIMAP_SECRETS_VEIL_H */
