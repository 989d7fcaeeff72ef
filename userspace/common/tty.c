// SPDX-License-Identifier: GPL-2.0
/* The kernel's header clashes with the C library's termios.h, so it has a file to itself. */

#include <asm/termbits.h>
#include <sys/ioctl.h>

#include "tty.h"

unsigned int tty_speed(int fd)
{
	struct termios2 termios;

	return ioctl(fd, TCGETS2, &termios) ? 0 : termios.c_ospeed;
}

bool tty_set_speed(int fd, unsigned int baud)
{
	struct termios2 termios;

	if (ioctl(fd, TCFLSH, TCIOFLUSH) || ioctl(fd, TCGETS2, &termios))
		return false;
	termios.c_cflag = (termios.c_cflag & ~(CBAUD | CIBAUD)) | BOTHER;
	termios.c_ospeed = baud;
	return !ioctl(fd, TCSETS2, &termios);
}
