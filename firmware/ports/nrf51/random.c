// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The chip's noise generator. QEMU's model of it draws from the host. */

#include "nrf51.h"

#define CORRECT_BIAS 1

bool kimap_port_random(u8 *bytes, size_t len)
{
	RNG_CONFIG = CORRECT_BIAS;
	RNG_INT_SET = 1;
	RNG_START = 1;
	while (len--) {
		await(&RNG_READY);
		*bytes++ = RNG_VALUE;
	}
	RNG_STOP = 1;
	RNG_READY = 0;
	return true;
}
