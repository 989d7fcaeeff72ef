// SPDX-License-Identifier: GPL-2.0 OR MIT

#include <avr/io.h>

#include "ports/board.h"

/* 38,400 bit/s from 8 MHz. */
#define DIVISOR 12

void uart_start(void)
{
	UBRR0L = DIVISOR;
	UCSR0B = _BV(RXEN0) | _BV(TXEN0);
}

u8 uart_get(void)
{
	loop_until_bit_is_set(UCSR0A, RXC0);
	return UDR0;
}

void uart_put(u8 byte)
{
	loop_until_bit_is_set(UCSR0A, UDRE0);
	UDR0 = byte;
}
