/* SPDX-License-Identifier: GPL-2.0 */
/* Exact tails and proven bounds: the usual approximations fail at 10^-9. */
#ifndef _GAMES_STATISTICS_H
#define _GAMES_STATISTICS_H

#include <stddef.h>

/* The chance of at least @hits in @trials that each hit with chance @p. */
double binomial_tail(unsigned int hits, unsigned int trials, double p);

/* The fewest hits whose tail is at most @chance; @trials + 1 if there are none. */
unsigned int binomial_threshold(unsigned int trials, double p, double chance);

/* The lower end of the Clopper-Pearson interval, wrong with at most @chance. */
double binomial_lower_limit(unsigned int hits, unsigned int trials, double chance);

/*
 * These bound the chance that equally likely cells come out as uneven as
 * @counts. The first looks at the worst cell, and takes each to have had
 * @trials with chance @p. The second looks at all cells of one multinomial.
 */
double worst_cell_chance(const unsigned int *counts, size_t cells, unsigned int trials,
			 double p);
double unevenness_chance(const unsigned int *counts, size_t cells, unsigned int trials);

#endif /* _GAMES_STATISTICS_H */
