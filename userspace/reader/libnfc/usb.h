/* SPDX-License-Identifier: GPL-2.0 */
/* Finds a USB reader in sysfs. libnfc would reset, and write to, any device that it is given. */
#ifndef _KIMAP_READER_LIBNFC_USB_H
#define _KIMAP_READER_LIBNFC_USB_H

#include <stdbool.h>

#include "common/fault.h"

#define USB_SOCKET_MAX 32

struct usb_reader {
	const char *driver;	/* libnfc's */
	char socket[USB_SOCKET_MAX];	/* its name in sysfs, such as 1-1.2 */
	unsigned int bus, number;
};

/* Is it acr122_usb, pn53x_usb or usb, with or without a place? */
bool usb_is_named(const char *connstring);

/* The place must be BUS, BUS:NUMBER or a socket. */
int usb_check(const char *connstring, struct fault *fault);

/* Could the two come to take the same reader? */
bool usb_may_clash(const char *one, const char *other);

/* Returns the locked node of the one reader that fits. It opens no other. */
int usb_take(const char *connstring, struct usb_reader *reader, struct fault *fault);

#endif /* _KIMAP_READER_LIBNFC_USB_H */
