// SPDX-License-Identifier: GPL-2.0
/*
 * Wiping variables is not enough. Keys also reach the stack in spilled registers,
 * in the frames of the crypto API, and in those of an interrupt. A task's stack
 * is not cleared when the task ends, so they would outlive their context.
 */

#include <linux/sizes.h>
#include <linux/string.h>

#include "stack.h"

/* One frame, since a chain of small ones would have gaps. See Kbuild. */
noinline void kimap_wipe_stack(void)
{
	u8 frames[SZ_4K];

	memzero_explicit(frames, sizeof(frames));
}
