/* SPDX-License-Identifier: GPL-2.0 */
/* The PN532's serial side: bytes in, bytes out, and what goes wrong with them. */
#ifndef _KIMAPSIM_PN532_UART_H
#define _KIMAPSIM_PN532_UART_H

#include "pn532.h"

struct uart {
	struct pn532 *chip;
	void (*write)(struct uart *uart, const u8 *bytes, size_t len);

	/* A socket has no speed, and on one the chip hears everything. */
	unsigned int host_baud;
	unsigned int baud;	/* 0 until it is set */
	unsigned int next_baud;	/* from the host's ACK on */
	bool configured;	/* until then, it sleeps after every command */
	bool awake;
	bool deaf;		/* asleep, with no leave to wake for this line */
	unsigned int waking;	/* bytes that it has slept through */

	u8 in[FRAME_MAX];
	size_t in_len;

	u8 out[2 * FRAME_MAX];
	size_t out_len;
	size_t sent;
	int gap_ms;		/* between bytes, or 0 to write them at once */
	int64_t due;		/* of the next byte */
};

void uart_receive(struct uart *uart, const u8 *bytes, size_t len);

/* Writes what is due. Returns the milliseconds until more is, or -1. */
int uart_tick(struct uart *uart);

/* For a reply that the chip has made by itself. */
void uart_send_reply(struct uart *uart);

/* Lets a stalled message go on. */
void uart_release(struct uart *uart);

/* The reader loses power. */
void uart_reset(struct uart *uart);

#endif /* _KIMAPSIM_PN532_UART_H */
