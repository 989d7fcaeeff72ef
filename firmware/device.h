/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A whole tag: the core, on the key store and a board's port. */
#ifndef _KIMAP_FIRMWARE_DEVICE_H
#define _KIMAP_FIRMWARE_DEVICE_H

#include "core/tag.h"

/* The longest command: a header, Lc, the pairs and a closing 00. */
#define KIMAP_BUFFER_KIMAP128	(5 + 24 + 1)
#define KIMAP_BUFFER_PAPER	(5 + 240 + 1)

/*
 * Call it at power-up. Returns the tag, for a link that drives the core itself,
 * or NULL if the storage is unusable. Then the tag will answer nothing.
 */
struct kimap_tag *kimap_device_start(const struct kimap_suite *suite);

/*
 * Waits for one command and answers it. @size is the suite's KIMAP_BUFFER_.
 * The compiler may leave parts of keys on the stack: wipe that afterwards.
 */
void kimap_device_serve(u8 *buffer, size_t size);

#endif /* _KIMAP_FIRMWARE_DEVICE_H */
