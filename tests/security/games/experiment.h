/* SPDX-License-Identifier: GPL-2.0 */
/* Playing a game many times, and judging each adversary's advantage. */
#ifndef _GAMES_EXPERIMENT_H
#define _GAMES_EXPERIMENT_H

#include "game.h"

#define ADVERSARIES_MAX 3

/* Sets of suites */
#define PAPER		(1 << KIMAP_SUITE_PAPER64 | 1 << KIMAP_SUITE_PAPER128)
#define KIMAP128	(1 << KIMAP_SUITE_KIMAP128)
#define ALL_SUITES	(PAPER | KIMAP128)

/**
 * struct experiment - a game, and what is expected of it
 * @game: the queries
 * @flaw: what is wrong with the server or the tags
 * @adversaries: they all guess from the same trials
 * @held: the suites in which none may have an advantage
 * @broken: the suites in which all must have one
 * @trials: for each suite, in a short pass
 * @certain: in a broken suite they win every trial, so a few are enough
 */
struct experiment {
	const struct game *game;
	enum flaw flaw;
	const struct adversary *adversaries[ADVERSARIES_MAX];
	unsigned int held, broken;
	unsigned int trials;
	bool certain;
};

const char *suite_name(const struct kimap_suite *suite);
const char *flaw_name(enum flaw flaw);
void run_experiments(const struct experiment *experiments, size_t count,
		     unsigned int scale);

#endif /* _GAMES_EXPERIMENT_H */
