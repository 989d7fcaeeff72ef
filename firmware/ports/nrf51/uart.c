// SPDX-License-Identifier: GPL-2.0 OR MIT
/* On the pins that a micro:bit leads to its USB port. */

#include "nrf51.h"

#define RATE_115200	0x01d7e000
#define ENABLED		4
#define INT_RECEIVED	(1 << 2)
#define INT_SENT	(1 << 7)

void uart_start(void)
{
	CLOCK_HF_START = 1;
	UART_TX_PIN = 24;
	UART_RX_PIN = 25;
	UART_RATE = RATE_115200;
	UART_ENABLE = ENABLED;
	UART_INT_SET = INT_RECEIVED | INT_SENT;
	UART_START_RX = 1;
	UART_START_TX = 1;
}

u8 uart_get(void)
{
	await(&UART_RECEIVED);
	return UART_RX;
}

void uart_put(u8 byte)
{
	UART_TX = byte;
	await(&UART_SENT);
}
