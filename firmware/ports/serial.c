// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The link of the sample boards, in place of a radio front end: each command and
 * each answer crosses a UART as a length byte and that many bytes.
 */

#include "board.h"

size_t kimap_port_receive(u8 *command, size_t size)
{
	const u8 len = uart_get();
	u8 at;

	for (at = 0; at < len; at++) {
		const u8 byte = uart_get();

		if (at < size)
			command[at] = byte;
	}
	return len;
}

void kimap_port_send(const u8 *answer, size_t len)
{
	uart_put(len);
	while (len--)
		uart_put(*answer++);
}
