/* SPDX-License-Identifier: GPL-2.0 */
/* The speed of a serial line as a number, since termios has no name for some. */
#ifndef _KIMAP_COMMON_TTY_H
#define _KIMAP_COMMON_TTY_H

#include <stdbool.h>

/* Returns 0 if @fd is no tty. */
unsigned int tty_speed(int fd);

/* What is still queued, in either direction, is dropped. */
bool tty_set_speed(int fd, unsigned int baud);

#endif /* _KIMAP_COMMON_TTY_H */
