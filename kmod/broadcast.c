// SPDX-License-Identifier: GPL-2.0
/*
 * The server in the paper's suites. It cannot tell who is there, so it makes an
 * offer to every candidate and sees which CONFIRM comes back. A candidate is a
 * record's key, or the key that an unconfirmed exchange would have led to.
 * Nothing is kept for a candidate: it is worked out once for each of the steps.
 */

#include <linux/sched/signal.h>

#include "compat.h"
#include "seal.h"
#include "steps.h"

/* Records whose candidates are worked out in some milliseconds. */
#define SHORT_RECORDS 256

struct candidate {
	struct kimap_record record;
	struct kimap_run run;
	u8 delta[KIMAP_KEY_MAX];
	u8 confirm[KIMAP_WORD_MAX];
};

/* Starts a run with the candidate's key. */
static int start_run(struct kimap_server *server, struct candidate *c,
		     const u8 *xs, const u8 *xt)
{
	memcpy(c->run.xs, xs, server->suite->word_len);
	memcpy(c->run.xt, xt, server->suite->word_len);
	return kimap_master_delta(&server->master, server->suite, c->record.id,
				  c->record.period, c->record.key, &c->run,
				  c->delta);
}

/* Does what a tag does that accepts the run's offer. */
static void finish_run(struct kimap_server *server, struct candidate *c)
{
	server->suite->finish(&c->run, c->record.key, c->delta, c->confirm,
			      c->record.pending);
	kimap_record_promote(&c->record);
}

/* Fills in candidate @number, and starts this exchange's run with it. */
static int get_candidate(struct kimap_server *server,
			 const struct kimap_exchange *exchange, u32 number,
			 struct candidate *c)
{
	const u32 per_record = 1 + exchange->broadcast.unconfirmed_count;
	struct kimap_table *table = &server->table;
	const u8 *lost;
	int err;

	if (fatal_signal_pending(current))
		return -ECANCELED;
	cond_resched();

	mutex_lock(&server->lock);
	kimap_table_read(table, kimap_table_at(table, number / per_record),
			 &c->record);
	mutex_unlock(&server->lock);

	if (number % per_record) {
		lost = exchange->broadcast.unconfirmed[number % per_record - 1];
		err = start_run(server, c, lost, lost + server->suite->word_len);
		if (err)
			return err;
		finish_run(server, c);
	}
	return start_run(server, c, exchange->xs, exchange->hello);
}

static int broadcast_hello(struct kimap_server *server,
			   struct kimap_exchange **batch, unsigned int count)
{
	unsigned int i;
	u32 records;

	mutex_lock(&server->lock);
	records = server->table.count;
	mutex_unlock(&server->lock);

	for (i = 0; i < count; i++)
		kimap_shuffle_init(&batch[i]->broadcast.order, records *
				   (1 + batch[i]->broadcast.unconfirmed_count));
	return 0;
}

static int broadcast_offer(struct kimap_server *server,
			   struct kimap_exchange *exchange,
			   struct kimap_message *offer)
{
	const struct kimap_shuffle *order = &exchange->broadcast.order;
	const struct kimap_suite *suite = server->suite;
	struct candidate c;
	int err = 0;
	u32 at;

	for (at = exchange->broadcast.position; at < order->size; at++) {
		u8 *sigma = offer->bytes + offer->len;

		err = get_candidate(server, exchange, kimap_shuffle_at(order, at),
				    &c);
		if (err)
			goto out;
		if (c.record.revoked)
			continue;

		offer->more = offer->len + kimap_pair_len(suite) > KIMAP_MESSAGE_MAX;
		if (offer->more)
			break;

		suite->sigma(&c.run, c.record.key, c.delta, sigma);
		memcpy(sigma + suite->word_len, c.delta, suite->key_len);
		offer->len += kimap_pair_len(suite);
	}
	exchange->broadcast.position = at;
out:
	memzero_explicit(&c, sizeof(c));
	return err;
}

/* Goes through them all, so that the delay does not tell which one it was. */
static int broadcast_confirm(struct kimap_server *server,
			     struct kimap_exchange *exchange, const u8 *confirm)
{
	struct kimap_record *record = &exchange->change.record;
	u32 number, matches = 0;
	struct candidate c;
	int err = 0;

	for (number = 0; number < exchange->broadcast.order.size; number++) {
		err = get_candidate(server, exchange, number, &c);
		if (err)
			goto out;

		finish_run(server, &c);
		if (!crypto_memneq(c.confirm, confirm, server->suite->word_len)) {
			*record = c.record;
			matches++;
		}
	}

	if (matches != 1)
		exchange->result = matches ? KIMAP_RESULT_AMBIGUOUS :
					     KIMAP_RESULT_UNKNOWN;
	else if (record->revoked)
		exchange->result = KIMAP_RESULT_REVOKED;
	else
		err = kimap_seal(&server->master, server->suite, &exchange->change);
	exchange->identified = matches == 1 && !err;
out:
	memzero_explicit(&c, sizeof(c));
	return err;
}

/* An OFFER is a few pairs, but passes over any number of revoked records. */
static bool broadcast_is_long(const struct kimap_table *table, enum kimap_step step,
			      unsigned int count)
{
	return (step == KIMAP_STEP_CONFIRM && table->count > SHORT_RECORDS) ||
	       (step == KIMAP_STEP_OFFER && table->revoked > SHORT_RECORDS);
}

const struct kimap_finder kimap_broadcast_finder = {
	.is_long = broadcast_is_long,
	.hello = broadcast_hello,
	.offer = broadcast_offer,
	.confirm = broadcast_confirm,
};
