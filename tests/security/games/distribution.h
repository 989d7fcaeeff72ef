/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Plain counts of what is on the air. They see a smaller bias than a game does
 * in the same time. Each expects to find none, or with a flaw to find one.
 */
#ifndef _GAMES_DISTRIBUTION_H
#define _GAMES_DISTRIBUTION_H

#include "server.h"

/* The order of a broadcast, as somebody sees it who has every key. */
void check_order(enum flaw flaw, size_t tags, unsigned int broadcasts);

/* Each bit of the four messages, over the reads of one tag, in every suite. */
void check_bits(enum flaw flaw, unsigned int reads);

#endif /* _GAMES_DISTRIBUTION_H */
