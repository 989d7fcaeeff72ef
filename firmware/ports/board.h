/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the two sample boards have besides port.h. */
#ifndef _KIMAP_FIRMWARE_BOARD_H
#define _KIMAP_FIRMWARE_BOARD_H

#include "port.h"

/* The start-up code calls the first once, then the second for ever. */
void image_start(void);
void image_step(void);

void uart_start(void);
u8 uart_get(void);
void uart_put(u8 byte);

#endif /* _KIMAP_FIRMWARE_BOARD_H */
