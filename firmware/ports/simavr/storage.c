// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The ATmega328P's EEPROM. Interrupts are never on, so none can spoil a write. */

#include <avr/io.h>

#include "port.h"

/* Apart, each takes half the time of the usual erase and write. */
#define ERASE_ONLY	_BV(EEPM0)
#define WRITE_ONLY	_BV(EEPM1)

const u8 kimap_port_pages = (E2END + 1) / KIMAP_PAGE_USED;

static void seek(u8 page, u8 offset)
{
	EEAR = page * KIMAP_PAGE_USED + offset;
}

static void program(u8 mode, u8 byte)
{
	EEDR = byte;
	EECR = mode | _BV(EEMPE);
	EECR |= _BV(EEPE);
	loop_until_bit_is_clear(EECR, EEPE);
}

u8 kimap_port_read(u8 page, u8 offset)
{
	/* A write goes on through a reset. */
	loop_until_bit_is_clear(EECR, EEPE);
	seek(page, offset);
	EECR |= _BV(EERE);
	return (u8)EEDR;
}

void kimap_port_write(u8 page, u8 offset, const u8 *bytes, u8 len)
{
	while (len--) {
		seek(page, offset++);
		program(WRITE_ONLY, *bytes++);
	}
}

void kimap_port_erase(u8 page)
{
	u8 offset;

	for (offset = 0; offset < KIMAP_PAGE_USED; offset++) {
		seek(page, offset);
		program(ERASE_ONLY, 0xff);
	}
}
