// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What the compiler calls, for a build with no C library. None sees a secret length. */

#include "nrf51.h"

void __aeabi_memclr4(void *bytes, size_t len) __attribute__((alias("__aeabi_memclr")));
void __aeabi_memclr8(void *bytes, size_t len) __attribute__((alias("__aeabi_memclr")));

void __aeabi_memclr(void *bytes, size_t len)
{
	volatile u8 *byte = bytes;

	while (len--)
		*byte++ = 0;
}

/* It only ever counts the pairs in a command. */
unsigned int __aeabi_uidiv(unsigned int dividend, unsigned int divisor)
{
	/* Or the compiler would make a division of this loop. */
	volatile unsigned int quotient = 0;

	for (; dividend >= divisor; dividend -= divisor)
		quotient++;
	return quotient;
}
