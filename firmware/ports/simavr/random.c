// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The ATmega328P has no random generator, so the simulator lends the host's
 * through two spare registers. On a real chip the first reads back as it was
 * written, and the tag stays silent until this file is replaced.
 */

#include <avr/io.h>

#include "port.h"

#define LENDER_PRESENT	GPIOR1
#define LENDER_BYTE	GPIOR2

bool kimap_port_random(u8 *bytes, size_t len)
{
	LENDER_PRESENT = 0;
	if (!LENDER_PRESENT)
		return false;
	while (len--)
		*bytes++ = LENDER_BYTE;
	return true;
}
