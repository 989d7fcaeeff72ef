/* SPDX-License-Identifier: GPL-2.0 */
/* A device is a reader as reader_open() names it, but its path may be a pattern. */
#ifndef _KIMAPD_DEVICE_H
#define _KIMAPD_DEVICE_H

#include <glob.h>

#include "config.h"

/* Fails if @device could never name a reader. */
int device_check(const char *device, struct fault *fault);

/* By their text alone. */
bool device_same(const char *one, const char *other);
bool device_is_pattern(const char *device);

/* What two readers of its kind can be told apart by. */
const char *device_distinction(const char *device);

/* Whether @port is, or leads to, a port that @device names. */
bool device_has_port(const char *device, const char *port);

/* Lists the ports that @device names now. Call globfree() in any case. */
void device_ports(const char *device, glob_t *ports);

/* Writes @device with @port in the place of its pattern. */
void device_at(const char *device, const char *port, char *spec, size_t size);

#endif /* _KIMAPD_DEVICE_H */
