/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The oracles of section 2.5 of the paper, over a server and the core's tags.
 * Each fills in its own message of a transcript.
 */
#ifndef _GAMES_ORACLE_H
#define _GAMES_ORACLE_H

#include "server.h"

#define TAGS 3

/* Phase 1 of a game, with a new coin for Test. The end returns that coin. */
void oracle_start(const struct kimap_suite *suite, enum flaw flaw);
bool oracle_end(void);

void query_server(struct transcript *t);		/* Query */
void query_b(struct transcript *t);			/* Query_b: x^rand for xs */
void query_tag(size_t tag, struct transcript *t);	/* Query' */
void reply_server(struct transcript *t);		/* Reply */
void reply_tag(size_t tag, struct transcript *t);	/* Reply' and Reply_b */
/* Ends the server's exchange, with @t's CONFIRM or none. Returns its verdict. */
bool forward(const struct transcript *t);

void execute(size_t tag, struct transcript *t);
void execute_b(size_t tag, struct transcript *t);
void reveal_secret(size_t tag, u8 key[KIMAP_KEY_MAX]);

/* Test: keeps the real instance @t if the coin is 1, and else makes it random. */
void test(struct transcript *t);

/* The rest are beyond the paper. */

/* Test for a linking game: @tag if the coin is 1, and else another. */
size_t test_tag(size_t tag);

/* A gateway's read, with all its tries, while every CONFIRM is jammed or none. */
bool visit(size_t tag, bool jammed);

#endif /* _GAMES_ORACLE_H */
