/* SPDX-License-Identifier: GPL-2.0 */
/* Other ways to find which of many plain keys encrypts a block to a given value. */
#ifndef _KIMAP_BENCH_BASELINES_H
#define _KIMAP_BENCH_BASELINES_H

#include "core/base.h"

#define BASELINES_MAX 3

struct plain_key {
	u8 bytes[16];
};

struct baseline {
	const char *name;
	/* Works out @want by other code than find() uses. */
	void (*encrypt)(const u8 key[16], const u8 block[16], u8 want[16]);
	/* Tries every key, and returns the last that fits. */
	u32 (*find)(const struct plain_key *keys, u32 count, const u8 *block, const u8 *want);
};

/* Lists those that this processor can run. Returns how many. */
size_t usable_baselines(struct baseline baselines[BASELINES_MAX]);

#endif /* _KIMAP_BENCH_BASELINES_H */
