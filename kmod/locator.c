// SPDX-License-Identifier: GPL-2.0
/* The server in kimap128. The rules are those of docs/protocol.md. */

#include <linux/slab.h>

#include "compat.h"
#include "seal.h"
#include "steps.h"
#include "update.h"

/* Keys times HELLOs that the slowest search gets through in some milliseconds. */
#define SHORT_TRIALS BIT(18)

/*
 * A HELLO that failed for want of memory is sent again. It made no offer, so
 * the mark that it left on the record is no change.
 */
static bool is_stale(const struct kimap_exchange *exchange,
		     const struct kimap_entry *entry)
{
	return entry->changed > exchange->stamp &&
	       entry->changed != exchange->touched;
}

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

/* Rules 1 and 2. Leaves the tag's record in the exchange, promoted if due. */
static enum kimap_result identify(struct kimap_server *server,
				  struct kimap_exchange *exchange,
				  const struct kimap_match *match,
				  struct kimap_run *run)
{
	struct kimap_record *record = &exchange->change.record;
	struct kimap_entry *entry;
	bool pending;

	lockdep_assert_held(&server->lock);

	exchange->identified = false;
	if (!is_proven(server, exchange, match, run))
		return match->count > 1 ? KIMAP_RESULT_AMBIGUOUS : KIMAP_RESULT_UNKNOWN;

	/* The search took no lock, so the slot may be empty by now. */
	entry = kimap_table_owner(&server->table, match->slot, &pending);
	if (!entry)
		return KIMAP_RESULT_UNKNOWN;

	kimap_table_read(&server->table, entry, record);
	if (pending)
		kimap_record_promote(record);

	exchange->identified = true;
	if (entry->revoked || is_stale(exchange, entry)) {
		kimap_entry_describe(entry, record);
		return entry->revoked ? KIMAP_RESULT_REVOKED : KIMAP_RESULT_STALE;
	}

	/* The tag's second HELLO is stale even while the first is being stored. */
	kimap_table_touch(&server->table, entry);
	exchange->touched = entry->changed;
	return KIMAP_RESULT_PROCEED;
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

static u64 read_clock(struct kimap_server *server)
{
	u64 clock;

	mutex_lock(&server->lock);
	clock = server->table.clock;
	mutex_unlock(&server->lock);
	return clock;
}

static int search(struct kimap_server *server, struct kimap_query *queries, unsigned int count)
{
	const u64 before = read_clock(server);
	const int err = kimap_table_search(&server->table, queries, count);

	/*
	 * A key that moved meanwhile may have been found twice. AMBIGUOUS needs no
	 * proof, and would tell whoever moved it whose locator they had replayed.
	 */
	if (read_clock(server) != before)
		while (count--)
			queries[count].match.count = queries[count].match.count == 1;
	return err;
}

static int locator_hello(struct kimap_server *server,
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

	err = search(server, queries, count);
	for (i = 0; i < count && !err; i++) {
		err = answer_hello(server, batch[i], &queries[i].match);
		cond_resched();
	}

	/* No step was taken, so an exchange that ends now has no verdict. */
	for (i = 0; i < count && err; i++) {
		batch[i]->result = KIMAP_RESULT_PROCEED;
		batch[i]->identified = false;
	}

	kfree(queries);
	return err;
}

/* Rules 3 and 4: the OFFER is real only if its record is the current one. */
static int locator_offer(struct kimap_server *server,
			 struct kimap_exchange *exchange,
			 struct kimap_offer *offer)
{
	int err = kimap_update_commit(server, &exchange->change);

	if (err == -ESTALE || err == -EALREADY) {
		exchange->result = KIMAP_RESULT_STALE;
		return 0;
	}
	if (err)
		return err;

	offer->len = kimap_pair_len(server->suite);
	memcpy(offer->pairs, exchange->located.pair, offer->len);
	return 0;
}

/* Rule 5: promote, if the pending key is still this exchange's. */
static int locator_confirm(struct kimap_server *server,
			   struct kimap_exchange *exchange, const u8 *confirm)
{
	const struct kimap_record *offered = &exchange->change.record;
	struct kimap_change change;
	struct kimap_record *now = &change.record;
	int err = 0;

	if (crypto_memneq(confirm, exchange->located.confirm,
			  server->suite->word_len)) {
		exchange->result = KIMAP_RESULT_REJECTED;
		return 0;
	}

	mutex_lock(&server->lock);
	kimap_table_read(&server->table,
			 kimap_table_find(&server->table, offered->id), now);
	mutex_unlock(&server->lock);

	if (now->revoked) {
		exchange->result = KIMAP_RESULT_REVOKED;
		exchange->change.record = *now;
	} else if (!now->has_pending ||
		   crypto_memneq(now->pending, offered->pending, KIMAP_KEY_MAX)) {
		exchange->result = KIMAP_RESULT_STALE;
	} else {
		kimap_record_promote(now);
		err = kimap_seal(&server->master, server->suite, &change);
		if (!err)
			exchange->change = change;
	}

	memzero_explicit(&change, sizeof(change));
	return err;
}

static bool locator_is_long(const struct kimap_table *table, enum kimap_step step,
			    unsigned int count)
{
	return step == KIMAP_STEP_HELLO && (u64)table->count * count > SHORT_TRIALS;
}

const struct kimap_finder kimap_locator = {
	.is_long = locator_is_long,
	.hello = locator_hello,
	.offer = locator_offer,
	.confirm = locator_confirm,
};
