// SPDX-License-Identifier: GPL-2.0
/* The server in kimap128. */

#include <linux/slab.h>

#include "compat.h"
#include "locator.h"
#include "seal.h"

/*
 * A locator can be replayed. If its proof were checked only after a match, the
 * delay would show whether its tag has been read since.
 */
static bool is_proven(struct kimap_server *server, const struct kimap_exchange *exchange,
		      const struct kimap_match *match, struct kimap_run *run)
{
	u8 key[KIMAP_KEY_MAX], hello[KIMAP_HELLO_MAX];
	bool proven;

	kimap_table_matched_key(&server->table, match, key);
	server->suite->hello(run, key, hello);
	proven = !(crypto_memneq(hello, exchange->hello, sizeof(hello)) | (match->count ^ 1));
	memzero_explicit(key, sizeof(key));
	memzero_explicit(hello, sizeof(hello));
	return proven;
}

static enum kimap_result identify(struct kimap_server *server,
				  struct kimap_exchange *exchange,
				  const struct kimap_match *match,
				  struct kimap_run *run)
{
	struct kimap_entry *entry;
	bool pending;

	if (!is_proven(server, exchange, match, run))
		return match->count > 1 ? KIMAP_RESULT_AMBIGUOUS : KIMAP_RESULT_UNKNOWN;

	/* The search took no lock, so the slot may be empty by now. */
	entry = kimap_table_owner(&server->table, match->slot, &pending);
	return entry ? kimap_locator_admit(server, exchange, entry, pending) : KIMAP_RESULT_UNKNOWN;
}

/* Rule 2: this exchange's next key becomes the pending one. */
static int prepare_offer(struct kimap_server *server,
			 struct kimap_exchange *exchange, struct kimap_run *run)
{
	struct kimap_record *record = &exchange->change.record;
	const struct kimap_suite *suite = server->suite;
	u8 *sigma = exchange->located.pair, *delta = sigma + suite->word_len;
	int err;

	err = kimap_master_delta(&server->master, suite, record->id,
				 record->period, record->key, run, delta);
	if (err)
		return err;

	suite->sigma(run, record->key, delta, sigma);
	suite->finish(run, record->key, delta, exchange->located.confirm,
		      record->pending);
	record->has_pending = true;
	return kimap_seal(&server->master, suite, &exchange->change);
}

static int answer_hello(struct kimap_server *server,
			struct kimap_exchange *exchange,
			const struct kimap_match *match)
{
	struct kimap_run run = { };
	int err = 0;

	memcpy(run.xs, exchange->xs, server->suite->word_len);
	memcpy(run.xt, exchange->hello, server->suite->word_len);

	mutex_lock(&server->lock);
	exchange->result = identify(server, exchange, match, &run);
	mutex_unlock(&server->lock);

	if (exchange->result == KIMAP_RESULT_PROCEED)
		err = prepare_offer(server, exchange, &run);

	memzero_explicit(&run, sizeof(run));
	return err;
}

static int kimap128_hello(struct kimap_server *server,
			  struct kimap_exchange **batch, unsigned int count)
{
	struct kimap_query *queries;
	unsigned int i;
	int err;

	queries = kcalloc(count, sizeof(*queries), GFP_KERNEL);
	if (!queries)
		return -ENOMEM;

	for (i = 0; i < count; i++) {
		queries[i].xt = kimap_load64(batch[i]->hello);
		queries[i].locator = kimap_load64(batch[i]->hello + 8);
	}

	err = kimap_locator_search(server, queries, count);
	for (i = 0; i < count && !err; i++) {
		err = answer_hello(server, batch[i], &queries[i].match);
		cond_resched();
	}

	kfree(queries);
	return err;
}

static int kimap128_offer(struct kimap_server *server, struct kimap_exchange *exchange,
			  struct kimap_message *offer)
{
	return kimap_locator_offer(server, exchange, exchange->located.pair,
				   kimap_pair_len(server->suite), offer);
}

static int kimap128_confirm(struct kimap_server *server, struct kimap_exchange *exchange,
			    const u8 *confirm)
{
	if (!crypto_memneq(confirm, exchange->located.confirm, server->suite->word_len))
		return kimap_locator_promote(server, exchange);

	exchange->result = KIMAP_RESULT_REJECTED;
	return 0;
}

static bool kimap128_is_long(const struct kimap_table *table, enum kimap_step step,
			     unsigned int count)
{
	return step == KIMAP_STEP_HELLO && (u64)table->count * count > KIMAP_SHORT_TRIALS;
}

const struct kimap_finder kimap_kimap128_finder = {
	.is_long = kimap128_is_long,
	.hello = kimap128_hello,
	.offer = kimap128_offer,
	.confirm = kimap128_confirm,
};
