/* SPDX-License-Identifier: GPL-2.0 */
/* What the loop shares with the suites: the exchanges of one round. */
#ifndef _KIMAP_AUTH_EXCHANGE_H
#define _KIMAP_AUTH_EXCHANGE_H

#include "air.h"
#include "site/gateway.h"

/* One try at one tag. */
struct exchange {
	const struct reader_tag *tag;
	uint32_t id;
	bool running;			/* it has a next step */
	bool greeted;			/* a HELLO came */
	enum air_result air;		/* of its last message */
	struct fault air_fault;
	struct fault failure;		/* the first of the store or the kernel */
	struct kimap_step step;		/* the kernel's last word */
	struct store_update update;	/* its last write; a suite may add nonces */
};

/* Exchanges under one xs, which share a search and each commit. */
struct round {
	struct gateway *gateway;
	struct air_link *link;
	air_chooser *choose;		/* NULL if the link's own tag is the only one */
	bool again;			/* these tags have failed a try */
	struct kimap_nonce xs;
	int64_t deadline;		/* by clock_ms(): put no exchange off beyond it */
	size_t count;
	struct exchange *exchanges[KIMAP_BATCH_MAX];
};

static inline enum air_result round_turn_to(struct round *round, const struct exchange *exchange)
{
	return round->choose ? round->choose(round->link, exchange->tag) : AIR_OK;
}

static inline void round_trace(const struct round *round, const char *name, const uint8_t *bytes,
			       size_t len)
{
	if (round->gateway->hooks.trace)
		round->gateway->hooks.trace(name, bytes, len);
}

/* Keeps the gateway's fault. The exchange goes on, so that its tag sees a usual failure. */
static inline void exchange_blame(const struct round *round, struct exchange *exchange)
{
	if (!exchange->failure.code)
		exchange->failure = *round->gateway->fault;
}

/* These note how a message or a call of libkimap went, and return whether to go on. */

static inline bool exchange_heard(const struct round *round, struct exchange *exchange,
				  enum air_result air)
{
	exchange->air = air;
	exchange->air_fault = round->link->fault;
	exchange->running = air == AIR_OK;
	return exchange->running;
}

static inline bool exchange_stepped(const struct round *round, struct exchange *exchange, int err)
{
	/* One that has expired is an ordinary failure. */
	if (gateway_kernel(round->gateway, err) && err != -ETIMEDOUT)
		exchange_blame(round, exchange);
	exchange->running = !err;
	return exchange->running;
}

#endif /* _KIMAP_AUTH_EXCHANGE_H */
