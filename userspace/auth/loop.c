// SPDX-License-Identifier: GPL-2.0
/* The order of every read: sync, greet, write ahead, offer, promote, verdict. */

#include "common/clock.h"
#include "common/macros.h"
#include "loop.h"
#include "site/records.h"
#include "suites/family.h"

/* So few are likely to fit into the context's own time-out. */
#define FEW_TAGS	16
/* What is kept of a time-out for a tag that is slow to answer; at most half. */
#define SLACK_MS	6000

struct loop {
	struct tag_batch *batch;
	const struct family *family;
	struct round round;
	struct fault fault;		/* the first of the store or the kernel in this try */
};

/* For steps that are taken now, when to stop putting off the next ones. */
static int64_t deadline_within(uint32_t timeout_ms)
{
	return clock_ms() + timeout_ms - (timeout_ms / 2 < SLACK_MS ? timeout_ms / 2 : SLACK_MS);
}

/* A tag whose write failed goes on: the kernel is told, and makes its OFFER random. */
static void commit(struct round *round, bool confirmed)
{
	struct store_update *updates[KIMAP_BATCH_MAX];
	size_t count = 0;

	for (size_t i = 0; i < round->count; i++) {
		struct exchange *exchange = round->exchanges[i];
		const struct kimap_record *change = &exchange->step.record;

		exchange->update.stored = false;
		if (!exchange->running || exchange->step.result != KIMAP_RESULT_PROCEED)
			continue;
		/* Only a write ahead can do without a record. */
		if (!change->has_previous && (confirmed || !exchange->update.nonces_len))
			continue;
		records_fill(&exchange->update.record, change);
		exchange->update.previous = change->has_previous ? change->previous : NULL;
		updates[count++] = &exchange->update;
	}

	if (!count || !records_update(round->gateway, updates, count, confirmed))
		return;
	while (count--)
		if (!updates[count]->stored)
			exchange_blame(round,
				       container_of(updates[count], struct exchange, update));
}

static void end(struct gateway *gateway, struct exchange *exchange)
{
	const bool confirmed = exchange->update.stored;
	struct kimap_step last;

	if (!kimap_exchange_end(gateway->kimap, gateway->server.id, exchange->id, confirmed, &last))
		exchange->step = last;
	else if (exchange->step.result == KIMAP_RESULT_PROCEED)
		exchange->step.result = KIMAP_RESULT_EXPIRED;

	/* The write decides. The exchange may have expired while it was made. */
	if (confirmed)
		exchange->step.result = KIMAP_RESULT_AUTHENTICATED;
}

/* Fails only if it cannot begin. The round's count is then still that of all its tags. */
static int run_round(struct loop *loop)
{
	const struct family *family = loop->family;
	struct round *round = &loop->round;
	struct gateway *gateway = round->gateway;
	const size_t begun = round->count;
	const uint32_t own_timeout = loop->batch->count > FEW_TAGS ? KIMAP_TIMEOUT_MS_MAX : 0;
	const uint32_t timeout_ms = own_timeout ?: gateway->server.timeout_ms;
	uint32_t ids[KIMAP_BATCH_MAX];
	struct kimap_step unused;
	int err;

	round->deadline = deadline_within(timeout_ms);
	err = kimap_exchange_begin_timed(gateway->kimap, gateway->server.id, own_timeout,
					 &round->xs, ids, begun);
	if (err)
		return gateway_kernel(gateway, err);
	for (size_t i = 0; i < begun; i++)
		round->exchanges[i]->id = ids[i];

	family->greet(round);
	round->deadline = deadline_within(timeout_ms);
	commit(round, false);
	family->offer(round);
	commit(round, true);

	for (size_t i = 0; i < round->count; i++)
		end(gateway, round->exchanges[i]);
	for (size_t i = round->count; i < begun; i++)
		kimap_exchange_end(gateway->kimap, gateway->server.id, ids[i], false, &unused);
	return 0;
}

/* Ends a tag's try. @err is a failure that kept its exchange from beginning. */
static void judge(struct loop *loop, struct exchange *exchange, int err)
{
	struct visit *visit = &container_of(exchange, struct batch_tag, exchange)->visit;

	exchange->running = false;
	if (err || visit_judge(loop->round.gateway, exchange, visit))
		exchange_blame(&loop->round, exchange);
	if (!exchange->failure.code)
		return;

	visit_interrupt(visit, exchange->failure.text);
	if (!loop->fault.code)
		loop->fault = exchange->failure;
}

static bool goes_on(const struct tag_batch *batch)
{
	return !batch->link->reader_lost && !(batch->stop && *batch->stop);
}

/* Fills the round with tags that are selected and have not had this try. */
static bool gather(struct loop *loop)
{
	struct round *round = &loop->round;

	round->count = 0;
	for (size_t i = 0; i < loop->batch->count && round->count < loop->family->round_max; i++)
		if (loop->batch->tags[i]->exchange.running)
			round->exchanges[round->count++] = &loop->batch->tags[i]->exchange;
	return round->count;
}

/* A sync comes before xs is drawn: a record that is loaded later makes its exchange stale. */
static void try_unsettled(struct loop *loop)
{
	const struct family *family = loop->family;
	struct tag_batch *batch = loop->batch;
	struct gateway *gateway = batch->gateway;
	struct round *round = &loop->round;
	int err = 0;

	loop->fault.code = 0;
	if (!batch->choose && (round->again || family->fragile || !store_is_fresh(gateway->store)))
		err = gateway_sync(gateway);

	for (size_t i = 0; i < batch->count && goes_on(batch); i++) {
		struct exchange *exchange = &batch->tags[i]->exchange;

		if (batch->tags[i]->visit.result == VISIT_AUTHENTICATED)
			continue;
		*exchange = (struct exchange){ .tag = &batch->tags[i]->tag };
		if (err || !exchange_heard(round, exchange, round_turn_to(round, exchange) ?:
					   (family->select ? family->select(batch->link) : AIR_OK)))
			judge(loop, exchange, err);
	}

	/* Selecting a whole field takes long, so there each round has a sync of its own. */
	while (goes_on(batch) && gather(loop)) {
		batch->rounds++;
		err = (batch->choose ? gateway_sync(gateway) : 0) ?: run_round(loop);
		for (size_t i = 0; i < round->count; i++)
			judge(loop, round->exchanges[i], err);
	}
}

static bool wants_another_try(struct loop *loop)
{
	const struct tag_batch *batch = loop->batch;
	bool wanted = false;

	for (size_t i = 0; i < batch->count; i++) {
		const struct exchange *exchange = &batch->tags[i]->exchange;
		struct visit *visit = &batch->tags[i]->visit;

		visit->tag_left = !batch->choose && exchange->air == AIR_LOST &&
				  !air_find(batch->link);

		/* Its CONFIRM could not be stored, and another try would likely fail alike. */
		if (loop->family->fragile && exchange->failure.code && exchange->step.identified)
			continue;
		wanted |= visit->result != VISIT_AUTHENTICATED && !visit->tag_left;
	}
	return wanted && goes_on(batch);
}

int loop_read_batch(struct tag_batch *batch)
{
	struct loop loop = {
		.batch = batch,
		.family = family_of(batch->gateway->suite),
		.round.gateway = batch->gateway,
		.round.link = batch->link,
		.round.choose = batch->choose,
	};
	int tries = 0;

	do {
		loop.round.again = tries;
		try_unsettled(&loop);
	} while (wants_another_try(&loop) && ++tries < (batch->tries ?: loop.family->tries));

	if (loop.fault.code)
		*batch->gateway->fault = loop.fault;
	return -loop.fault.code;
}

int loop_read_tag(struct gateway *gateway, struct air_link *link, struct visit *visit)
{
	struct batch_tag only = { .visit.result = VISIT_INTERRUPTED }, *tags[] = { &only };
	struct tag_batch batch = { .gateway = gateway, .link = link, .tags = tags, .count = 1 };
	const int err = loop_read_batch(&batch);

	*visit = only.visit;
	return err;
}
