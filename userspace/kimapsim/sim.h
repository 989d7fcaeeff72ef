/* SPDX-License-Identifier: GPL-2.0 */
/* The whole emulator, from the tags to the cable. */
#ifndef _KIMAPSIM_SIM_H
#define _KIMAPSIM_SIM_H

#include "line.h"
#include "m100/uart.h"
#include "pcsc/slot.h"
#include "pn532/second_chip.h"
#include "pn532/uart.h"
#include "tag_folder.h"

struct sim {
	struct folder folder;
	struct field field;
	struct air air;
	struct pn532 chip;
	struct uart uart;
	struct m100_uart m100_uart;	/* in place of those two, if the field is Gen2 */
	struct slot slot;		/* or this, if it has a protocol */
	struct line line;
	struct second_chip second;	/* if its line is plugged */
};

#endif /* _KIMAPSIM_SIM_H */
