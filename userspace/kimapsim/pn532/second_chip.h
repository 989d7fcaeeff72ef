/* SPDX-License-Identifier: GPL-2.0 */
/* A second PN532, on a pty of its own. In target mode it is a tag of the first. */
#ifndef _KIMAPSIM_PN532_SECOND_CHIP_H
#define _KIMAPSIM_PN532_SECOND_CHIP_H

#include "kimapsim/line.h"
#include "uart.h"

#define FACING_NAME "facing"

struct second_chip {
	struct tag_proxy proxy;
	struct field field;	/* its own, which stays empty */
	struct air air;
	struct pn532 chip;
	struct uart uart;
	struct line line;
};

/* Adds the tag FACING_NAME to @field, and places it there. */
int second_chip_open(struct second_chip *second, struct field *field, const char *link,
		     struct fault *fault);

/* Call it when its line has input. */
void second_chip_read(struct second_chip *second);

#endif /* _KIMAPSIM_PN532_SECOND_CHIP_H */
