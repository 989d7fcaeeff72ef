/* SPDX-License-Identifier: GPL-2.0 */
/* A serial port, or the node of another bus, that this process has to itself. */
#ifndef _KIMAP_READER_PORT_H
#define _KIMAP_READER_PORT_H

#include <stdbool.h>
#include <sys/types.h>
#include <termios.h>

#include "common/fault.h"

#define PORT_USB_MAJOR 189

enum port_bus { PORT_SERIAL, PORT_I2C, PORT_SPI, PORT_USB };

/* Returns a locked descriptor. The node of another bus is refused before it is opened. */
int port_open_on(enum port_bus bus, const char *path, struct fault *fault);

/* Returns a locked, non-blocking descriptor, set to raw 115200 8N1. */
int port_open(const char *path, struct fault *fault);
void port_close(int port);

/* Undoes what a killed user of the port may have left behind. */
void port_reset(int port);

/* Discards input until there is a pause in it, or for two seconds. */
void port_drain(int port);

void port_set_speed(int port, speed_t speed);

/* Returns 0 if nothing came in @ms, and -1 if the port has gone. Signals do not end it. */
ssize_t port_read(int port, void *bytes, size_t size, int ms);

/* Returns false if the port has gone, or takes nothing for two seconds. */
bool port_write(int port, const void *bytes, size_t len);

#endif /* _KIMAP_READER_PORT_H */
