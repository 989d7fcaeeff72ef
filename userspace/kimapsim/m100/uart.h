/* SPDX-License-Identifier: GPL-2.0 */
/* The UHF module's serial side: frames in, frames out, and what goes wrong with them. */
#ifndef _KIMAPSIM_M100_UART_H
#define _KIMAPSIM_M100_UART_H

#include "magicrf.h"

struct m100_uart {
	struct magicrf module;
	void (*write)(struct m100_uart *uart, const u8 *bytes, size_t len);
	u8 head, end;

	u8 in[MAGICRF_FRAME_MAX];
	size_t in_len;
	u8 stalled[MAGICRF_FRAME_MAX];

	u8 out[32 * FIELD_TAGS_MAX];
	size_t out_len;
	size_t sent;
	bool split;
	int64_t free_us;	/* when the line had carried all bytes so far, either way */
	int64_t repeat_ms;	/* when the next of repeated inventories is due */
};

/* Returns false unless @name is m100 or r200. */
bool m100_uart_init(struct m100_uart *uart, struct air *air, const char *name);

/* These do as those of uart.h. */
void m100_uart_receive(struct m100_uart *uart, const u8 *bytes, size_t len);
int m100_uart_tick(struct m100_uart *uart);
void m100_uart_release(struct m100_uart *uart);
void m100_uart_reset(struct m100_uart *uart);

#endif /* _KIMAPSIM_M100_UART_H */
