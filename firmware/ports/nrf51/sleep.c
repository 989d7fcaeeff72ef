// SPDX-License-Identifier: GPL-2.0 OR MIT

#include "nrf51.h"

/* Out of line, so that a trace can tell waiting from work. */
__attribute__((noinline)) void await(volatile u32 *event)
{
	NVIC_ENABLE = 1 << UART_IRQ | 1 << RNG_IRQ;
	while (!*event) {
		__asm__ __volatile__("wfi");
		NVIC_UNPEND = 1 << UART_IRQ | 1 << RNG_IRQ;
	}
	*event = 0;
}
