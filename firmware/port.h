/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What a board supplies: random bytes, storage and the link. */
#ifndef _KIMAP_FIRMWARE_PORT_H
#define _KIMAP_FIRMWARE_PORT_H

#include "core/base.h"

/*
 * Fills @bytes so that nobody can predict them, even after a power cut.
 * Without such a source it returns false, and the tag does not answer.
 */
bool kimap_port_random(u8 *bytes, size_t len);

/*
 * Storage is 3 to 255 pages. A page is whatever can be erased alone, and the tag
 * uses its first KIMAP_PAGE_USED bytes. A new tag has them all erased.
 *
 * Each call returns when its work is durable, and takes a time that does not
 * depend on the data. The caller reads back, so there are no errors to return.
 */
#define KIMAP_PAGE_USED 24

extern const u8 kimap_port_pages;

u8 kimap_port_read(u8 page, u8 offset);
/* Writes to erased bytes, in rising order. @offset and @len are multiples of 4. */
void kimap_port_write(u8 page, u8 offset, const u8 *bytes, u8 len);
/* Sets the page to 0xff: all at once, or in rising order. */
void kimap_port_erase(u8 page);

/* Waits for a command, keeps at most @size bytes, and returns its whole length. */
size_t kimap_port_receive(u8 *command, size_t size);
/* Called once for each command. If @len is 0, the tag stays silent. */
void kimap_port_send(const u8 *answer, size_t len);

#endif /* _KIMAP_FIRMWARE_PORT_H */
