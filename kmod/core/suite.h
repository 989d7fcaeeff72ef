/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * What a tag and a server both compute, under the names of docs/protocol.md.
 * Each side calls hello(), sigma() and finish(), in that order, on one run.
 */
#ifndef _KIMAP_CORE_SUITE_H
#define _KIMAP_CORE_SUITE_H

#include "base.h"

#define KIMAP_KEY_MAX	16
#define KIMAP_WORD_MAX	16
#define KIMAP_HELLO_MAX	24
#define KIMAP_PAIR_MAX	(KIMAP_WORD_MAX + KIMAP_KEY_MAX)

/* One run of the four messages. The caller sets the nonces, and wipes it. */
struct kimap_run {
	u8 xs[KIMAP_WORD_MAX];
	u8 xt[KIMAP_WORD_MAX];
	u64 a, b;		/* kimap128's chaining values; secret */
};

/**
 * struct kimap_suite - one choice of sizes and formulas
 * @id: its number on the air
 * @key_len: bytes in k, x and delta
 * @word_len: bytes in xs, xt, sigma and confirm
 * @hello_len: bytes in a HELLO, which starts with xt
 * @broadcast: an OFFER holds a pair for every tag, not just one
 * @hello: computes the HELLO of a tag that holds k
 * @sigma: computes the sigma that goes with delta
 * @finish: computes confirm and the next key, for the delta that verified
 */
struct kimap_suite {
	u8 id;
	u8 key_len;
	u8 word_len;
	u8 hello_len;
	bool broadcast;
	void (*hello)(struct kimap_run *run, const u8 *k, u8 *hello);
	void (*sigma)(struct kimap_run *run, const u8 *k, const u8 *delta,
		      u8 *sigma);
	void (*finish)(const struct kimap_run *run, const u8 *k,
		       const u8 *delta, u8 *confirm, u8 *next_key);
};

extern const struct kimap_suite kimap_paper64, kimap_paper128, kimap_kimap128;

/* Returns NULL for an unknown @id. */
const struct kimap_suite *kimap_suite_find(unsigned int id);

/* A pair is sigma || delta. */
static inline size_t kimap_pair_len(const struct kimap_suite *suite)
{
	return suite->word_len + suite->key_len;
}

#endif /* _KIMAP_CORE_SUITE_H */
