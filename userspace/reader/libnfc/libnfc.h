/* SPDX-License-Identifier: GPL-2.0 */
/* A reader that libnfc drives, once its device has been found. */
#ifndef _KIMAP_READER_LIBNFC_LIBNFC_H
#define _KIMAP_READER_LIBNFC_LIBNFC_H

#include "reader/reader.h"

/*
 * Has a worker open @connstring, in which SANDBOX_DEVICE_PATH stands for @port.
 * Returns 1 with a reader that now owns @port, or 0 if libnfc could not open it.
 * @port may be -1, and @name is for messages.
 */
int libnfc_start(struct reader **reader, const char *name, int port, const char *connstring,
		 struct fault *fault);

#endif /* _KIMAP_READER_LIBNFC_LIBNFC_H */
