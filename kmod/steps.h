/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The steps of a claimed exchange. A tag that fails is no error: that is told
 * by exchange->result. After an error the step has not been taken.
 */
#ifndef _KIMAP_STEPS_H
#define _KIMAP_STEPS_H

#include "exchange.h"

/* The caller has filled in each exchange's hello and unconfirmed values. */
int kimap_step_hello(struct kimap_server *server, struct kimap_exchange **batch,
		     unsigned int count);
int kimap_step_offer(struct kimap_server *server,
		     struct kimap_exchange *exchange, bool stored,
		     struct kimap_offer *offer);
int kimap_step_confirm(struct kimap_server *server,
		       struct kimap_exchange *exchange, const u8 *confirm);

/* Decides the final result. */
int kimap_step_end(struct kimap_server *server, struct kimap_exchange *exchange,
		   bool stored);

/* Might @step, for @count exchanges, keep a slow CPU for more than milliseconds? */
bool kimap_step_is_long(struct kimap_server *server, enum kimap_step step, unsigned int count);

/* The part that depends on how a suite finds its tag, while all goes well. */
struct kimap_finder {
	bool (*is_long)(const struct kimap_table *table, enum kimap_step step,
			unsigned int count);
	int (*hello)(struct kimap_server *server, struct kimap_exchange **batch,
		     unsigned int count);
	int (*offer)(struct kimap_server *server,
		     struct kimap_exchange *exchange, struct kimap_offer *offer);
	int (*confirm)(struct kimap_server *server,
		       struct kimap_exchange *exchange, const u8 *confirm);
};

extern const struct kimap_finder kimap_locator, kimap_broadcast;

#endif /* _KIMAP_STEPS_H */
