// SPDX-License-Identifier: GPL-2.0

#include <stdlib.h>
#include <string.h>

#include "storage.h"

const u8 kimap_port_pages = PAGES;
struct medium medium;
jmp_buf power_cut;

void medium_reset(enum medium_kind kind)
{
	medium = (struct medium){ .kind = kind, .steps_left = NEVER };
	memset(medium.bytes, 0xff, sizeof(medium.bytes));
}

static void note(char call, u8 page, u8 offset)
{
	medium.trace = medium.trace * 1000003 + (call << 16 | page << 8 | offset);
}

static bool is_cut(void)
{
	medium.steps++;
	return medium.steps_left != NEVER && !medium.steps_left--;
}

static void set(u8 *byte, u8 value)
{
	if (byte == medium.weak)
		medium.weak = NULL;
	if (byte != medium.stuck)
		*byte = value;
}

static void tear(u8 *byte, u8 after)
{
	const u8 before = *byte;
	u8 value = medium.tear == TEAR_BEFORE ? before :
		   medium.tear == TEAR_AFTER ? after :
		   medium.tear == TEAR_RANDOM ? random() : medium.tear;

	if (medium.kind != EEPROM || before == after)
		value = (before & after) | (value & (before ^ after));
	set(byte, value);

	if (!medium.weak) {
		medium.weak = byte;
		medium.weak_reading = value == after ? before : after;
	}
}

u8 kimap_port_read(u8 page, u8 offset)
{
	note('r', page, offset);
	return medium.bytes[page][offset];
}

void kimap_port_write(u8 page, u8 offset, const u8 *bytes, u8 len)
{
	const int unit = medium.kind == EEPROM ? 1 : 4;
	u8 *to = &medium.bytes[page][offset];

	if (offset % 4 || len % 4 || offset + len > KIMAP_PAGE_USED)
		abort();

	for (int at = 0; at < len; at++) {
		note('w', page, offset + at);
		medium.overwrites += to[at] != 0xff;
		if (is_cut()) {
			do
				tear(to + at, to[at] & bytes[at]);
			while (++at % unit);
			longjmp(power_cut, 1);
		}
		set(to + at, to[at] & bytes[at]);
	}
}

/* The further it got, the likelier each bit is to have risen. */
static void tear_page(u8 *bytes, int progress)
{
	for (int at = 0; at < KIMAP_PAGE_USED; at++) {
		u8 value = medium.kind == ROUGH_FLASH ? random() : bytes[at];

		for (int bit = 0; bit < 8; bit++)
			if (random() % (KIMAP_PAGE_USED * KIMAP_PAGE_USED) < progress * progress)
				value |= 1 << bit;
		set(bytes + at, value);
	}
}

void kimap_port_erase(u8 page)
{
	u8 *bytes = medium.bytes[page];

	note('e', page, 0);
	medium.erases[page]++;
	for (int at = 0; at < KIMAP_PAGE_USED; at++) {
		if (is_cut()) {
			if (medium.kind == EEPROM)
				tear(bytes + at, 0xff);
			else
				tear_page(bytes, at);
			longjmp(power_cut, 1);
		}
		if (medium.kind == EEPROM)
			set(bytes + at, 0xff);
	}
	for (int at = 0; at < KIMAP_PAGE_USED; at++)
		set(bytes + at, 0xff);
}
