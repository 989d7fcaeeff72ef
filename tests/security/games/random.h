/* SPDX-License-Identifier: GPL-2.0 */
/* Coins for the oracles, the tags and the adversaries. They have no seed. */
#ifndef _GAMES_RANDOM_H
#define _GAMES_RANDOM_H

#include <stddef.h>

void random_bytes(void *bytes, size_t len);
size_t random_below(size_t limit);

#endif /* _GAMES_RANDOM_H */
