// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A kimap128 tag. Naming one suite lets the linker drop the others. */

#include "board.h"
#include "device.h"

void image_start(void)
{
	uart_start();
	kimap_device_start(&kimap_kimap128);
}

void image_step(void)
{
	static u8 buffer[KIMAP_BUFFER_KIMAP128];

	kimap_device_serve(buffer, sizeof(buffer));
}
