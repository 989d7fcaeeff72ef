/* SPDX-License-Identifier: GPL-2.0 */
/* The whole emulator, from the tags to the cable. */
#ifndef _KIMAPSIM_SIM_H
#define _KIMAPSIM_SIM_H

#include "facing.h"
#include "folder.h"
#include "line.h"
#include "uart.h"
#include "wire.h"

struct sim {
	struct folder folder;
	struct field field;
	struct air air;
	struct pn532 chip;
	struct uart uart;
	struct wire wire;	/* in place of those two, if the field is Gen2 */
	struct line line;
	struct facing facing;	/* if its line is plugged */
};

#endif /* _KIMAPSIM_SIM_H */
