// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The top of the flash, which is erased by the page and written by the word. */

#include "nrf51.h"

enum { READ_ONLY, WRITABLE, ERASABLE };

const u8 kimap_port_pages = KEY_PAGES;

static void program(u32 mode, volatile u32 *where, u32 word)
{
	NVMC_CONFIG = mode;
	*where = word;
	while (!NVMC_READY)
		;
	NVMC_CONFIG = READ_ONLY;
}

u8 kimap_port_read(u8 page, u8 offset)
{
	return ((volatile u8 *)key_pages[page])[offset];
}

void kimap_port_write(u8 page, u8 offset, const u8 *bytes, u8 len)
{
	volatile u32 *word = &key_pages[page][offset / 4];

	for (; len; len -= 4, bytes += 4)
		program(WRITABLE, word++, bytes[0] | bytes[1] << 8 |
			bytes[2] << 16 | (u32)bytes[3] << 24);
}

void kimap_port_erase(u8 page)
{
	program(ERASABLE, &NVMC_ERASE_PAGE, (uintptr_t)key_pages[page]);
}
