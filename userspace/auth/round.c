// SPDX-License-Identifier: GPL-2.0

#include <stdlib.h>

#include "common/clock.h"
#include "crowd.h"
#include "site/records.h"
#include "round.h"

#define HELLO_MAX	32
/* What is kept of a time-out for a tag that is slow to answer; at most half. */
#define SLACK_MS	6000
/* So few are likely to fit into the context's own time-out. */
#define FEW_TAGS	16

struct seat {
	struct air_link link;		/* as this tag's last message left it */
	struct exchange_outcome outcome;
	uint8_t hello[HELLO_MAX];
	struct kimap_offer offer;	/* with a length of 0 until it is fetched */
	bool running;			/* its exchange has a next step */
	bool stored;			/* its last step's write is durable */
	bool failed;			/* by the fault of the store or the kernel */
};

struct round {
	struct gateway *gateway;
	struct air_link *link;
	struct round_tag *const *tags;
	size_t count;			/* of the tags that have been challenged */
	uint32_t timeout_ms;		/* 0 for the context's */
	struct kimap_nonce xs;
	struct fault fault;		/* the first of the store or the kernel */
	uint32_t ids[KIMAP_BATCH_MAX];
	struct seat seats[KIMAP_BATCH_MAX];
	/* For a call that takes some of the seats. */
	struct kimap_hello hellos[KIMAP_BATCH_MAX];
	struct kimap_step steps[KIMAP_BATCH_MAX];
	struct ledger_change changes[KIMAP_BATCH_MAX];
};

/* For steps that are taken now, when to stop putting off the next ones. */
static int64_t next_deadline(const struct round *round)
{
	const uint32_t timeout = round->timeout_ms ?: round->gateway->server.timeout_ms;

	return clock_ms() + timeout - (timeout / 2 < SLACK_MS ? timeout / 2 : SLACK_MS);
}

static void blame(struct round *round, struct seat *seat)
{
	seat->failed = true;
	if (!round->fault.code)
		round->fault = *round->gateway->fault;
}

/* An exchange that has expired is an ordinary failure. */
static void note_step(struct round *round, struct seat *seat, int err)
{
	seat->running = !err;
	if (gateway_kernel(round->gateway, err) && err != -ETIMEDOUT)
		blame(round, seat);
}

static void note_air(struct round *round, struct seat *seat, enum air_result air)
{
	seat->outcome.air = air;
	seat->running = air == AIR_OK;
	seat->link = *round->link;
}

/* The round closes early, rather than let the first tag's exchange expire. */
static void challenge(struct round *round, size_t count, int64_t deadline)
{
	do {
		struct seat *seat = &round->seats[round->count];

		note_air(round, seat, air_choose(round->link, &round->tags[round->count]->tag) ?:
				      air_challenge(round->link, round->xs.bytes, seat->hello));
		seat->outcome.greeted = seat->running;
	} while (++round->count < count && clock_ms() < deadline);
}

static void search(struct round *round)
{
	struct gateway *gateway = round->gateway;
	size_t count = 0;
	int err;

	for (size_t i = 0; i < round->count; i++)
		if (round->seats[i].running)
			round->hellos[count++] = (struct kimap_hello){
				.exchange = round->ids[i],
				.message = round->seats[i].hello,
				.len = gateway->suite->hello_len,
			};

	err = kimap_exchange_hello(gateway->kimap, gateway->server.id, round->hellos, round->steps,
				   count);
	count = 0;
	for (struct seat *seat = round->seats; seat < round->seats + round->count; seat++) {
		if (!seat->running)
			continue;
		note_step(round, seat, err);
		if (!err)
			seat->outcome.step = round->steps[count++];
	}
}

static bool has_change(const struct seat *seat)
{
	return seat->running && seat->outcome.step.result == KIMAP_RESULT_PROCEED;
}

/* A tag whose write failed goes on: the kernel is told, and makes its OFFER random. */
static void commit(struct round *round, bool confirmed)
{
	struct seat *const end = round->seats + round->count;
	size_t count = 0;
	int err;

	for (struct seat *seat = round->seats; seat < end; seat++)
		if (has_change(seat))
			round->changes[count++].record = &seat->outcome.step.record;

	err = count ? ledger_round(round->gateway, round->changes, count, confirmed) : 0;
	count = 0;
	for (struct seat *seat = round->seats; seat < end; seat++) {
		seat->stored = has_change(seat) && !err && round->changes[count++].stored;
		if (has_change(seat) && err)
			blame(round, seat);
	}
}

static void fetch_offer(struct round *round, size_t i)
{
	struct gateway *gateway = round->gateway;
	struct seat *seat = &round->seats[i];

	if (seat->running && !seat->offer.len)
		note_step(round, seat,
			  kimap_exchange_offer(gateway->kimap, gateway->server.id, round->ids[i],
					       seat->stored, &seat->offer, &seat->outcome.step));
}

/*
 * Fetching an OFFER restarts its exchange's time-out. So each is fetched as late as
 * can be, which gives this half of the round nearly two time-outs.
 */
static void offer(struct round *round, int64_t deadline)
{
	struct gateway *gateway = round->gateway;
	uint8_t confirm[KIMAP_NONCE_LEN_MAX];

	for (size_t i = 0; i < round->count; i++) {
		const size_t due = clock_ms() < deadline ? i + 1 : round->count;
		struct seat *seat = &round->seats[i];

		for (size_t j = i; j < due; j++)
			fetch_offer(round, j);
		if (seat->running)
			note_air(round, seat, air_choose(round->link, &round->tags[i]->tag) ?:
					      air_offer(round->link, &seat->offer, confirm));
		if (seat->running)
			note_step(round, seat,
				  kimap_exchange_confirm(gateway->kimap, gateway->server.id,
							 round->ids[i], confirm,
							 gateway->suite->nonce_len,
							 &seat->outcome.step));
	}
}

static void judge(struct round *round, struct seat *seat, struct visit *visit)
{
	if (visit_judge(round->gateway, &seat->link, &seat->outcome, visit))
		blame(round, seat);
	if (seat->failed)
		visit_interrupt(visit, round->fault.text);
}

static int run(struct round *round, size_t count)
{
	struct gateway *gateway = round->gateway;
	int64_t deadline;
	int err;

	/* Only now: a record that is loaded after xs is drawn makes its exchange stale. */
	err = gateway_sync(gateway);
	round->timeout_ms = count > FEW_TAGS ? KIMAP_TIMEOUT_MS_MAX : 0;
	deadline = next_deadline(round);
	err = err ?: gateway_kernel(gateway,
				    kimap_exchange_begin_timed(gateway->kimap, gateway->server.id,
							       round->timeout_ms, &round->xs,
							       round->ids, count));
	if (err)
		return err;

	challenge(round, count, deadline);
	search(round);
	deadline = next_deadline(round);
	commit(round, false);
	offer(round, deadline);
	commit(round, true);

	for (size_t i = 0; i < count; i++)
		exchange_end(gateway, round->ids[i], round->seats[i].stored,
			     &round->seats[i].outcome.step);
	for (size_t i = 0; i < round->count; i++)
		judge(round, &round->seats[i], &round->tags[i]->visit);

	if (round->fault.code)
		*gateway->fault = round->fault;
	return -round->fault.code;
}

int round_run(struct gateway *gateway, struct air_link *link, struct round_tag *const *tags,
	      size_t count, size_t *tried)
{
	struct round *round = calloc(1, sizeof(*round));
	int err;

	if (count > KIMAP_BATCH_MAX)
		count = KIMAP_BATCH_MAX;

	if (round) {
		round->gateway = gateway;
		round->link = link;
		round->tags = tags;
		err = run(round, count);
	} else {
		err = fail(gateway->fault, ENOMEM, "out of memory");
	}

	*tried = round ? round->count : 0;
	if (!*tried)
		while (*tried < count)
			visit_interrupt(&tags[(*tried)++]->visit, gateway->fault->text);
	free(round);
	return err;
}
