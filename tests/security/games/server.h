/* SPDX-License-Identifier: GPL-2.0 */
/* The server that a game is played against: the module, or a weakened mock. */
#ifndef _GAMES_SERVER_H
#define _GAMES_SERVER_H

#include <kimap.h>

#include "core/suite.h"

#define TAGS_MAX	9
#define PAIRS_MAX	(TAGS_MAX * (1 + KIMAP_UNCONFIRMED_MAX))

/* What a control does wrong. The module can only be played with NO_FLAW. */
enum flaw {
	NO_FLAW,
	NO_NONCES,	/* the paper's U* */
	UNSHUFFLED,
	BADLY_SHUFFLED,
	KEPT_KEY,	/* neither side moves on to the next key */
	BIASED_XT,
};

/* One run of the four messages. Bytes that a suite does not use are zero. */
struct transcript {
	u8 xs[KIMAP_WORD_MAX];
	u8 hello[KIMAP_HELLO_MAX];
	u8 confirm[KIMAP_WORD_MAX];
	size_t pairs;
	u8 offer[PAIRS_MAX * KIMAP_PAIR_MAX];
};

/* The xs || xt of exchanges that ended with no good CONFIRM, end to end. */
struct unconfirmed {
	size_t count;
	u8 nonces[KIMAP_UNCONFIRMED_MAX * 2 * KIMAP_WORD_MAX];
};

/*
 * module.c and mock.c each define these. There is one server and one exchange
 * at a time, and an error ends the program.
 */

/* The paper's G: a new master key, and a first key for each tag. */
void server_start(const struct kimap_suite *suite, enum flaw flaw, size_t tags,
		  u8 keys[][KIMAP_KEY_MAX]);
void server_stop(void);

void server_challenge(struct transcript *t);
/* @recover is NULL on a first try. */
void server_offer(struct transcript *t, const struct unconfirmed *recover);
/* Ends the exchange, and says if it authenticated a tag. NULL is a lost CONFIRM. */
bool server_confirm(const u8 *confirm);

#endif /* _GAMES_SERVER_H */
