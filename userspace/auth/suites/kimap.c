// SPDX-License-Identifier: GPL-2.0
/* The four messages: with a locator in kimap128, and by broadcast in the paper's suites. */

#include "common/clock.h"
#include "family.h"
#include "kimap_apdu.h"

#define HELLO_MAX 32

static bool challenge(struct round *round, struct exchange *exchange, uint8_t message[HELLO_MAX],
		      struct kimap_hello *hello)
{
	const uint8_t *xs = round->xs.bytes;

	*hello = (struct kimap_hello){
		.exchange = exchange->id, .message = message, .len = round->link->suite->hello_len,
	};
	round_trace(round, "CHALLENGE", xs, round->xs.len);
	exchange->greeted = exchange_heard(round, exchange, round_turn_to(round, exchange) ?:
					   apdu_challenge(round->link, xs, message));
	if (exchange->greeted)
		round_trace(round, "HELLO", message, hello->len);
	return exchange->greeted;
}

/* @hellos are those of the exchanges that are still running. */
static void search(struct round *round, const struct kimap_hello *hellos, size_t count)
{
	struct kimap_step steps[KIMAP_BATCH_MAX], *step = steps;
	const int err = kimap_exchange_hello(round->gateway->kimap, round->gateway->server.id,
					     hellos, steps, count);

	for (size_t i = 0; i < round->count; i++)
		if (round->exchanges[i]->running &&
		    exchange_stepped(round, round->exchanges[i], err))
			round->exchanges[i]->step = *step++;
}

static void greet_by_locator(struct round *round)
{
	uint8_t messages[KIMAP_BATCH_MAX][HELLO_MAX];
	struct kimap_hello hellos[KIMAP_BATCH_MAX];
	size_t count = 0, i = 0;

	do {
		count += challenge(round, round->exchanges[i], messages[count], &hellos[count]);
	} while (++i < round->count && clock_ms() < round->deadline);
	round->count = i;
	search(round, hellos, count);
}

/* xs and xt are written ahead. A second try offers what those of lost CONFIRMs led to. */
static void greet_by_broadcast(struct round *round)
{
	struct exchange *exchange = round->exchanges[0];
	struct store_update *update = &exchange->update;
	struct store_unconfirmed lost = { };
	const size_t len = round->xs.len;
	uint8_t message[HELLO_MAX];
	struct kimap_hello hello;

	if (round->again &&
	    store_unconfirmed(round->gateway->store, 2 * len, &lost, round->gateway->fault)) {
		exchange_blame(round, exchange);
		exchange->running = false;
	}
	if (!exchange->running || !challenge(round, exchange, message, &hello))
		return;

	memcpy(mempcpy(update->nonces, round->xs.bytes, len), message, len);
	update->nonces_len = 2 * len;
	hello.unconfirmed = lost.nonces;
	hello.unconfirmed_count = lost.count;
	search(round, &hello, 1);
}

static void fetch_offer(struct round *round, struct exchange *exchange, struct kimap_offer *part)
{
	const struct gateway *gateway = round->gateway;

	if (exchange->running)
		exchange_stepped(round, exchange,
				 kimap_exchange_offer(gateway->kimap, gateway->server.id,
						      exchange->id, exchange->update.stored, part,
						      &exchange->step));
}

static void send_offer(struct round *round, struct exchange *exchange, struct kimap_offer *part)
{
	const struct gateway *gateway = round->gateway;
	uint8_t confirm[KIMAP_NONCE_LEN_MAX];

	while (exchange->running) {
		/* A broadcast can take minutes, and must not look like a hang. */
		gateway_progress(gateway, "offering", 0);
		round_trace(round, "OFFER", part->pairs, part->len);
		exchange_heard(round, exchange, round_turn_to(round, exchange) ?:
			       apdu_offer(round->link, part, confirm));
		if (!part->more)
			break;
		fetch_offer(round, exchange, part);
	}
	if (!exchange->running)
		return;

	round_trace(round, "CONFIRM", confirm, round->xs.len);
	exchange_stepped(round, exchange,
			 kimap_exchange_confirm(gateway->kimap, gateway->server.id, exchange->id,
						confirm, round->xs.len, &exchange->step));
}

/*
 * Fetching an OFFER restarts its exchange's time-out. So each is fetched as late as
 * can be, which gives this half of the round nearly two time-outs.
 */
static void offer(struct round *round)
{
	struct kimap_offer parts[KIMAP_BATCH_MAX];
	size_t fetched = 0;

	for (size_t i = 0; i < round->count; i++) {
		const size_t due = clock_ms() < round->deadline ? i + 1 : round->count;

		for (; fetched < due; fetched++)
			fetch_offer(round, round->exchanges[fetched], &parts[fetched]);
		send_offer(round, round->exchanges[i], &parts[i]);
	}
}

const struct family locator_family = {
	.tries = 3,
	.round_max = KIMAP_BATCH_MAX,
	.select = apdu_select,
	.greet = greet_by_locator,
	.offer = offer,
};

/* A lost CONFIRM leaves the tag one key ahead, and two are beyond recovery. */
const struct family broadcast_family = {
	.tries = 2,
	.round_max = 1,
	.fragile = true,
	.select = apdu_select,
	.greet = greet_by_broadcast,
	.offer = offer,
};
