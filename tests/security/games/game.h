/* SPDX-License-Identifier: GPL-2.0 */
/* A game's learning and challenge phases: which oracles are asked, in what order. */
#ifndef _GAMES_GAME_H
#define _GAMES_GAME_H

#include "adversary.h"

struct game {
	const char *title;
	void (*play)(struct view *view, size_t tag);
};

/* The paper's three definitions */
extern const struct game indistinguishability, forward_security, backward_security;

/* The same at reduced size, where a search can be run to its end */
extern const struct game small_key, small_old_key, small_xs;

/* Their edges */
extern const struct game interrupted_read, thief_hears_all, thief_as_server;

/* Telling one tag from another, by whether the server accepts it */
extern const struct game cut_offer, jammed_confirm;

#endif /* _GAMES_GAME_H */
