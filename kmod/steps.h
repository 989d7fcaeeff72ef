/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The steps of a claimed exchange. A tag that fails is no error: that is told
 * by exchange->result. After an error the step has not been taken.
 */
#ifndef _KIMAP_STEPS_H
#define _KIMAP_STEPS_H

#include "exchange.h"

/* The length of the tag's message that @step takes, or 0 if it takes none. */
size_t kimap_step_takes(const struct kimap_suite *suite, enum kimap_step step);

/* These two are ntag424's alone. */
int kimap_step_locate(struct kimap_server *server, struct kimap_exchange *exchange,
		      const u8 *locator);
void kimap_step_auth(struct kimap_exchange *exchange, const u8 *challenge,
		     struct kimap_message *response);

/* The caller has filled in each exchange's hello and unconfirmed values. */
int kimap_step_hello(struct kimap_server *server, struct kimap_exchange **batch,
		     unsigned int count);
int kimap_step_offer(struct kimap_server *server,
		     struct kimap_exchange *exchange, bool stored,
		     struct kimap_message *offer);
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
		     struct kimap_exchange *exchange, struct kimap_message *offer);
	int (*confirm)(struct kimap_server *server,
		       struct kimap_exchange *exchange, const u8 *confirm);
};

extern const struct kimap_finder kimap_broadcast_finder, kimap_kimap128_finder;
extern const struct kimap_finder kimap_ntag424_finder;

/* Only a server has this suite, so the core does not list it. */
extern const struct kimap_suite kimap_ntag424;

#endif /* _KIMAP_STEPS_H */
