/* SPDX-License-Identifier: GPL-2.0 */
/* A second PN532, on a pty of its own. In target mode it is a tag of the first. */
#ifndef _KIMAPSIM_FACING_H
#define _KIMAPSIM_FACING_H

#include "kimapsim/line.h"
#include "uart.h"

#define FACING_NAME "facing"

struct facing {
	struct tag_proxy proxy;
	struct field field;	/* its own, which stays empty */
	struct air air;
	struct pn532 chip;
	struct uart uart;
	struct line line;
};

/* Adds the tag FACING_NAME to @field, and places it there. */
int facing_open(struct facing *facing, struct field *field, const char *link,
		struct fault *fault);

/* Call it when its line has input. */
void facing_read(struct facing *facing);

#endif /* _KIMAPSIM_FACING_H */
