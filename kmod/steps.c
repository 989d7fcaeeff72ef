// SPDX-License-Identifier: GPL-2.0

#include <linux/random.h>

#include "steps.h"
#include "update.h"

static const struct kimap_finder *finder(const struct kimap_server *server)
{
	if (kimap_has_chips(server->suite))
		return &kimap_ntag424_finder;
	return server->suite->broadcast ? &kimap_broadcast_finder : &kimap_kimap128_finder;
}

size_t kimap_step_takes(const struct kimap_suite *suite, enum kimap_step step)
{
	switch (step) {
	case KIMAP_STEP_LOCATE:
	case KIMAP_STEP_AUTH:
		return KIMAP_NTAG424_BLOCK_LEN;
	case KIMAP_STEP_HELLO:
		return suite->hello_len;
	case KIMAP_STEP_CONFIRM:
		return kimap_has_chips(suite) ? KIMAP_NTAG424_PROOF_LEN : suite->word_len;
	default:
		return 0;
	}
}

static bool going_well(const struct kimap_exchange *exchange)
{
	return exchange->result == KIMAP_RESULT_PROCEED;
}

bool kimap_step_is_long(struct kimap_server *server, enum kimap_step step, unsigned int count)
{
	bool is_long;

	mutex_lock(&server->lock);
	is_long = finder(server)->is_long(&server->table, step, count);
	mutex_unlock(&server->lock);
	return is_long;
}

int kimap_step_hello(struct kimap_server *server, struct kimap_exchange **batch,
		     unsigned int count)
{
	unsigned int i;
	int err;

	err = finder(server)->hello(server, batch, count);
	for (i = 0; i < count && !err; i++)
		kimap_exchange_advance(batch[i], KIMAP_STEP_OFFER);

	/* No step was taken, so an exchange that ends now has no verdict. */
	for (i = 0; i < count && err; i++) {
		batch[i]->result = KIMAP_RESULT_PROCEED;
		batch[i]->identified = false;
	}
	return err;
}

static enum kimap_step after_offer(const struct kimap_server *server,
				   const struct kimap_exchange *exchange)
{
	if (exchange->releases)
		return KIMAP_STEP_END;
	return kimap_has_chips(server->suite) ? KIMAP_STEP_AUTH : KIMAP_STEP_CONFIRM;
}

int kimap_step_offer(struct kimap_server *server,
		     struct kimap_exchange *exchange, bool stored,
		     struct kimap_message *offer)
{
	int err;

	offer->len = 0;
	offer->more = false;

	/* Write ahead: no real OFFER leaves before the caller's write. */
	if (going_well(exchange) && !stored)
		exchange->result = KIMAP_RESULT_UNSTORED;

	if (going_well(exchange)) {
		err = finder(server)->offer(server, exchange, offer);
		if (err)
			return err;
	}

	/* Every failure looks the same, and like a success. */
	if (!offer->len) {
		offer->len = kimap_has_chips(server->suite) ? KIMAP_NTAG424_OFFER_LEN :
							      kimap_pair_len(server->suite);
		get_random_bytes(offer->bytes, offer->len);
	}

	exchange->offered = true;
	kimap_exchange_advance(exchange,
			       offer->more ? KIMAP_STEP_OFFER : after_offer(server, exchange));
	return 0;
}

int kimap_step_confirm(struct kimap_server *server,
		       struct kimap_exchange *exchange, const u8 *confirm)
{
	int err;

	if (going_well(exchange)) {
		err = finder(server)->confirm(server, exchange, confirm);
		if (err)
			return err;
	}

	kimap_exchange_advance(exchange, KIMAP_STEP_END);
	return 0;
}

int kimap_step_end(struct kimap_server *server, struct kimap_exchange *exchange,
		   bool stored)
{
	int err;

	if (!going_well(exchange))
		return 0;

	if (exchange->next != KIMAP_STEP_END) {
		exchange->result = KIMAP_RESULT_ABANDONED;
		return 0;
	}
	if (exchange->releases) {
		exchange->result = KIMAP_RESULT_REVOKED;
		return 0;
	}
	if (!stored) {
		exchange->result = KIMAP_RESULT_UNSTORED;
		return 0;
	}

	/* What happened to the record after this write takes nothing from it. */
	err = kimap_update_commit(server, &exchange->change);
	if (!err || err == -EALREADY)
		exchange->result = KIMAP_RESULT_AUTHENTICATED;
	else if (err == -ESTALE)
		exchange->result = KIMAP_RESULT_STALE;
	else
		return err;
	return 0;
}
