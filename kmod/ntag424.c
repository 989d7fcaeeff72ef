// SPDX-License-Identifier: GPL-2.0
/* The server for NXP's NTAG 424 DNA. The rules are those of docs/ntag424.md. */

#include <linux/random.h>

#include "locator.h"
#include "seal.h"

/* About how many of PRESENT's trials one of AES takes as long as. */
#define TRIAL_COST 4

const struct kimap_suite kimap_ntag424 = {
	.id = KIMAP_SUITE_NTAG424,
	.key_len = KIMAP_NTAG424_BLOCK_LEN,
	.word_len = KIMAP_NTAG424_BLOCK_LEN,
	.hello_len = KIMAP_NTAG424_PROOF_LEN,
};

/*
 * The search took no lock, so its slot may hold another key by now. An AUTH under
 * that would count as a failure on the chip, so the locator is checked again.
 */
static bool take_key(struct kimap_server *server, struct kimap_exchange *exchange,
		     const struct kimap_query *query)
{
	struct kimap_record record = { };
	struct kimap_entry *entry;
	bool located;

	mutex_lock(&server->lock);
	entry = kimap_table_owner(&server->table, query->match.slot, &exchange->chip.pending);
	if (entry)
		kimap_table_read(&server->table, entry, &record);
	mutex_unlock(&server->lock);

	exchange->chip.id = record.id;
	memcpy(exchange->chip.key, exchange->chip.pending ? record.pending : record.key,
	       sizeof(exchange->chip.key));
	located = entry && kimap_ntag424_locates(exchange->chip.key, record.chip.uid, query->block);
	memzero_explicit(&record, sizeof(record));
	return located;
}

/* A locator can be replayed, so alone it changes nothing and names nobody. */
int kimap_step_locate(struct kimap_server *server, struct kimap_exchange *exchange,
		      const u8 *locator)
{
	struct kimap_query query = { };
	int err;

	memcpy(query.block, locator, sizeof(query.block));
	err = kimap_locator_search(server, &query, 1);
	if (err)
		return err;

	if (query.match.count > 1)
		exchange->result = KIMAP_RESULT_AMBIGUOUS;
	else if (!query.match.count || !take_key(server, exchange, &query))
		exchange->result = KIMAP_RESULT_UNKNOWN;

	memcpy(exchange->chip.run.xs, exchange->xs, sizeof(exchange->xs));
	kimap_exchange_advance(exchange, exchange->result == KIMAP_RESULT_PROCEED ?
					 KIMAP_STEP_AUTH : KIMAP_STEP_END);
	return 0;
}

void kimap_step_auth(struct kimap_exchange *exchange, const u8 *challenge,
		     struct kimap_message *response)
{
	*response = (struct kimap_message){ .len = KIMAP_NTAG424_PROOF_LEN };
	if (exchange->result == KIMAP_RESULT_PROCEED)
		kimap_ntag424_respond(&exchange->chip.run, exchange->chip.key, challenge,
				      response->bytes);
	else
		get_random_bytes(response->bytes, response->len);
	kimap_exchange_advance(exchange, exchange->offered ? KIMAP_STEP_CONFIRM : KIMAP_STEP_HELLO);
}

/* Rule 2: x becomes the pending key. The factory key, all zeros, never enters a record. */
static int prepare_offer(struct kimap_server *server, struct kimap_exchange *exchange,
			 const u8 *ti)
{
	static const u8 factory[KIMAP_KEY_MAX];
	struct kimap_record *record = &exchange->change.record;
	int err;

	if (exchange->releases) {
		record->revoked = true;
		record->released = true;
	} else {
		err = kimap_master_delta(&server->master, server->suite, record->id, record->period,
					 record->key, &exchange->chip.run, record->pending);
		if (err)
			return err;
		kimap_xor(record->pending, record->pending, record->key, KIMAP_KEY_MAX);
		record->has_pending = true;
	}

	kimap_ntag424_offer(&exchange->chip.run, record->key, ti,
			    exchange->releases ? factory : record->pending, exchange->chip.offer);
	return kimap_seal(&server->master, server->suite, &exchange->change);
}

/* Unless the exchange is stale, the record is still as the locator found it. */
static int answer_proof(struct kimap_server *server, struct kimap_exchange *exchange)
{
	u8 ti[KIMAP_NTAG424_TI_LEN];
	struct kimap_entry *entry;

	if (!kimap_ntag424_verify(&exchange->chip.run, exchange->chip.key, exchange->hello, ti)) {
		exchange->result = KIMAP_RESULT_UNKNOWN;
		return 0;
	}

	mutex_lock(&server->lock);
	entry = kimap_table_find(&server->table, exchange->chip.id);
	exchange->result = kimap_locator_admit(server, exchange, entry, exchange->chip.pending);
	mutex_unlock(&server->lock);

	return exchange->result == KIMAP_RESULT_PROCEED ? prepare_offer(server, exchange, ti) : 0;
}

static int ntag424_hello(struct kimap_server *server, struct kimap_exchange **batch,
			 unsigned int count)
{
	unsigned int i;
	int err = 0;

	for (i = 0; i < count && !err; i++) {
		err = answer_proof(server, batch[i]);
		cond_resched();
	}
	return err;
}

static int ntag424_offer(struct kimap_server *server, struct kimap_exchange *exchange,
			 struct kimap_message *offer)
{
	memcpy(exchange->chip.key, exchange->change.record.pending, sizeof(exchange->chip.key));
	return kimap_locator_offer(server, exchange, exchange->chip.offer,
				   sizeof(exchange->chip.offer), offer);
}

/* Rule 5: only the second proof promotes. Anyone can forge the answer to KEY0. */
static int ntag424_confirm(struct kimap_server *server, struct kimap_exchange *exchange,
			   const u8 *proof)
{
	u8 ti[KIMAP_NTAG424_TI_LEN];

	if (kimap_ntag424_verify(&exchange->chip.run, exchange->chip.key, proof, ti))
		return kimap_locator_promote(server, exchange);

	exchange->result = KIMAP_RESULT_REJECTED;
	return 0;
}

static bool ntag424_is_long(const struct kimap_table *table, enum kimap_step step,
			    unsigned int count)
{
	return step == KIMAP_STEP_LOCATE && table->count > KIMAP_SHORT_TRIALS / TRIAL_COST;
}

const struct kimap_finder kimap_ntag424_finder = {
	.is_long = ntag424_is_long,
	.hello = ntag424_hello,
	.offer = ntag424_offer,
	.confirm = ntag424_confirm,
};
