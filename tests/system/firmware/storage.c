// SPDX-License-Identifier: GPL-2.0

#include <stdlib.h>
#include <string.h>

#include "storage.h"

const u8 kimap_port_pages = PAGES;
struct storage storage;
jmp_buf power_cut;

void storage_reset(enum storage_kind kind)
{
	storage = (struct storage){ .kind = kind, .steps_left = NEVER };
	memset(storage.bytes, 0xff, sizeof(storage.bytes));
}

static void note(char call, u8 page, u8 offset)
{
	storage.trace = storage.trace * 1000003 + (call << 16 | page << 8 | offset);
}

static bool is_cut(void)
{
	storage.steps++;
	return storage.steps_left != NEVER && !storage.steps_left--;
}

static void set(u8 *byte, u8 value)
{
	if (byte == storage.weak)
		storage.weak = NULL;
	if (byte != storage.stuck)
		*byte = value;
}

static void tear(u8 *byte, u8 after)
{
	const u8 before = *byte;
	u8 value = storage.tear == TEAR_BEFORE ? before :
		   storage.tear == TEAR_AFTER ? after :
		   storage.tear == TEAR_RANDOM ? random() : storage.tear;

	if (storage.kind != EEPROM || before == after)
		value = (before & after) | (value & (before ^ after));
	set(byte, value);

	if (!storage.weak) {
		storage.weak = byte;
		storage.weak_reading = value == after ? before : after;
	}
}

u8 kimap_port_read(u8 page, u8 offset)
{
	note('r', page, offset);
	return storage.bytes[page][offset];
}

void kimap_port_write(u8 page, u8 offset, const u8 *bytes, u8 len)
{
	const int unit = storage.kind == EEPROM ? 1 : 4;
	u8 *to = &storage.bytes[page][offset];

	if (offset % 4 || len % 4 || offset + len > KIMAP_PAGE_USED)
		abort();

	for (int at = 0; at < len; at++) {
		note('w', page, offset + at);
		storage.overwrites += to[at] != 0xff;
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
		u8 value = storage.kind == ROUGH_FLASH ? random() : bytes[at];

		for (int bit = 0; bit < 8; bit++)
			if (random() % (KIMAP_PAGE_USED * KIMAP_PAGE_USED) < progress * progress)
				value |= 1 << bit;
		set(bytes + at, value);
	}
}

void kimap_port_erase(u8 page)
{
	u8 *bytes = storage.bytes[page];

	note('e', page, 0);
	storage.erases[page]++;
	for (int at = 0; at < KIMAP_PAGE_USED; at++) {
		if (is_cut()) {
			if (storage.kind == EEPROM)
				tear(bytes + at, 0xff);
			else
				tear_page(bytes, at);
			longjmp(power_cut, 1);
		}
		if (storage.kind == EEPROM)
			set(bytes + at, 0xff);
	}
	for (int at = 0; at < KIMAP_PAGE_USED; at++)
		set(bytes + at, 0xff);
}
