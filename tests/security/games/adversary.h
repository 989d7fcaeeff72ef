/* SPDX-License-Identifier: GPL-2.0 */
/* Ways to guess Test's coin from what a game's queries returned. */
#ifndef _GAMES_ADVERSARY_H
#define _GAMES_ADVERSARY_H

#include "server.h"

#define HEARD_MAX	8
#define WORDS_MAX	((sizeof(struct transcript) + 7) / 8)

/* How many bits a search at reduced size has to find. */
#define SEARCH_BITS	5

/* All that an adversary knows of one trial. */
struct view {
	const struct kimap_suite *suite;
	struct transcript heard[HEARD_MAX];	/* with the challenge tag's last */
	size_t heard_count;
	struct transcript test;
	u8 key[KIMAP_KEY_MAX];			/* from RevealSecret */
	u8 hint[KIMAP_KEY_MAX];			/* most of the key of the Test */
	bool verdicts[2];			/* before Test, and in it */
};

/* What it keeps from trial to trial: for each bit, its ones less its zeros. */
struct memory {
	long lean[WORDS_MAX * 64];
	long transcripts;
};

struct adversary {
	const char *name;
	bool (*guess)(const struct view *view, struct memory *memory);
	/* The advantage that trying keys gives it even against a sound suite. */
	double luck;
};

extern const struct adversary repeated_values, bit_bias, key_chain, xs_search,
	half_key_search, old_half_search, same_position, locked_out;

/* Lines up the values of @t, which are whole 64-bit words. Returns how many. */
size_t split(const struct kimap_suite *suite, const struct transcript *t, u64 *words);

/* Returns the place in @t's OFFER of the pair that is for @key, or -1. */
int find_pair(const struct kimap_suite *suite, const u8 *key, const struct transcript *t);

/* Sets the low SEARCH_BITS of the @len bytes at @value. */
void set_low_bits(u8 *value, size_t len, unsigned int bits);

#endif /* _GAMES_ADVERSARY_H */
