/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The registers of the nRF51822 that the port uses, and what its files share. */
#ifndef _KIMAP_FIRMWARE_NRF51_H
#define _KIMAP_FIRMWARE_NRF51_H

#include "ports/board.h"

#define REG(address)	(*(volatile u32 *)(address))

#define CLOCK_HF_START	REG(0x40000000)

#define UART_START_RX	REG(0x40002000)
#define UART_START_TX	REG(0x40002008)
#define UART_RECEIVED	REG(0x40002108)
#define UART_SENT	REG(0x4000211c)
#define UART_INT_SET	REG(0x40002304)
#define UART_ENABLE	REG(0x40002500)
#define UART_TX_PIN	REG(0x4000250c)
#define UART_RX_PIN	REG(0x40002514)
#define UART_RX		REG(0x40002518)
#define UART_TX		REG(0x4000251c)
#define UART_RATE	REG(0x40002524)
#define UART_IRQ	2

#define RNG_START	REG(0x4000d000)
#define RNG_STOP	REG(0x4000d004)
#define RNG_READY	REG(0x4000d100)
#define RNG_INT_SET	REG(0x4000d304)
#define RNG_CONFIG	REG(0x4000d504)
#define RNG_VALUE	REG(0x4000d508)
#define RNG_IRQ		13

#define NVMC_READY	REG(0x4001e400)
#define NVMC_CONFIG	REG(0x4001e504)
#define NVMC_ERASE_PAGE	REG(0x4001e508)

#define NVIC_ENABLE	REG(0xe000e100)
#define NVIC_UNPEND	REG(0xe000e280)

#define KEY_PAGES	64
#define PAGE_WORDS	256

/* From image.ld. */
extern volatile u32 key_pages[KEY_PAGES][PAGE_WORDS];

void __aeabi_memclr(void *bytes, size_t len);
unsigned int __aeabi_uidiv(unsigned int dividend, unsigned int divisor);

/* Sleeps until @event is set, and clears it. */
void await(volatile u32 *event);

#endif /* _KIMAP_FIRMWARE_NRF51_H */
