/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One run of the four messages. A request claims an exchange, which is then
 * its own to read and write without the server's lock, and releases or ends it.
 */
#ifndef _KIMAP_EXCHANGE_H
#define _KIMAP_EXCHANGE_H

#include "core/ntag424.h"
#include "server.h"
#include "shuffle.h"

/* Only ntag424 takes the first two. It takes AUTH again before CONFIRM. */
enum kimap_step {
	KIMAP_STEP_LOCATE,
	KIMAP_STEP_AUTH,
	KIMAP_STEP_HELLO,
	KIMAP_STEP_OFFER,
	KIMAP_STEP_CONFIRM,
	KIMAP_STEP_END,
};

struct kimap_exchange {
	u32 id;
	bool claimed;		/* under the server's lock */
	unsigned long timeout;	/* for each step, in jiffies */
	unsigned long deadline;
	u64 stamp;		/* the table's clock when xs was drawn */
	u64 touched;		/* the same when its HELLO found a record, or 0 */
	enum kimap_step next;
	enum kimap_result result;
	u8 xs[KIMAP_WORD_MAX];
	u8 hello[KIMAP_NTAG424_PROOF_LEN];	/* the longest */
	bool offered;
	bool releases;		/* it gives a chip the factory key */
	bool identified;	/* change.record is the tag's */
	struct kimap_change change;

	union {
		struct {
			u8 pair[KIMAP_PAIR_MAX];
			u8 confirm[KIMAP_WORD_MAX];
		} located;
		struct {
			u64 id;			/* of the record that the locator matched */
			bool pending;		/* by its pending key */
			u8 key[KIMAP_KEY_MAX];	/* that the next AUTH is under */
			struct kimap_run run;
			u8 offer[KIMAP_NTAG424_OFFER_LEN];
		} chip;
		struct {
			u8 unconfirmed[KIMAP_UNCONFIRMED_MAX][2 * KIMAP_WORD_MAX];
			u32 unconfirmed_count;
			struct kimap_shuffle order;
			u32 position;
		} broadcast;
	};
};

/* What a step gives the tag: the data of one command. */
struct kimap_message {
	u8 bytes[KIMAP_MESSAGE_MAX];
	size_t len;
	bool more;
};

void kimap_exchanges_init(struct kimap_server *server);
void kimap_exchanges_destroy(struct kimap_server *server);

/* Begins @count exchanges that share @xs, or none. Draws @xs unless @fixed. */
int kimap_exchange_begin(struct kimap_server *server, u8 *xs, bool fixed,
			 u32 timeout_ms, u32 *ids, unsigned int count);

/* Fails with -ETIMEDOUT, -EBUSY or -EPROTO, as kimap.h says. */
struct kimap_exchange *kimap_exchange_claim(struct kimap_server *server, u32 id,
					    enum kimap_step step);
void kimap_exchange_release(struct kimap_server *server,
			    struct kimap_exchange *exchange);

/* Counts and announces the result, and frees @exchange. */
void kimap_exchange_end(struct kimap_server *server,
			struct kimap_exchange *exchange);

/* Moves on to the step @next, with the whole time-out for it. */
static inline void kimap_exchange_advance(struct kimap_exchange *exchange,
					  enum kimap_step next)
{
	exchange->next = next;
	exchange->deadline = jiffies + exchange->timeout;
}

#endif /* _KIMAP_EXCHANGE_H */
