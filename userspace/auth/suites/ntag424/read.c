// SPDX-License-Identifier: GPL-2.0
/* A read of an NTAG 424 DNA: seven APDUs, whose secrets only the kernel knows. */

#include "apdu.h"
#include "auth/suites/family.h"
#include "common/clock.h"
#include "read.h"

/* Until it has proved a key, a tag that refuses a command is a stranger's. */
static bool heard(const struct round *round, struct exchange *exchange, enum air_result air)
{
	return exchange_heard(round, exchange,
			      air == AIR_REFUSED && !exchange->greeted ? AIR_FOREIGN : air);
}

/* A tag in a session gives no locator. Without a match it gets no AUTH, which could lock it. */
static bool locate(struct round *round, struct exchange *exchange)
{
	const struct gateway *gateway = round->gateway;
	struct air_link *link = round->link;
	uint8_t locator[KIMAP_BLOCK_LEN];

	if (!heard(round, exchange, (round->again ? ntag424_end(link) : AIR_OK) ?:
		   ntag424_select(link) ?: ntag424_locate(link, locator, sizeof(locator))))
		return false;

	round_trace(round, "LOCATOR", locator, sizeof(locator));
	return exchange_stepped(round, exchange,
				kimap_exchange_locate(gateway->kimap, gateway->server.id,
						      exchange->id, locator, &exchange->step)) &&
	       exchange->step.result == KIMAP_RESULT_PROCEED;
}

static bool authenticate(struct round *round, struct exchange *exchange,
			 uint8_t proof[KIMAP_PROOF_LEN])
{
	const struct gateway *gateway = round->gateway;
	const int64_t expiry = clock_ms() + gateway->server.timeout_ms;
	uint8_t challenge[KIMAP_BLOCK_LEN], response[KIMAP_PROOF_LEN];

	if (!heard(round, exchange, ntag424_challenge(round->link, 0, expiry, challenge)) ||
	    !exchange_stepped(round, exchange,
			      kimap_exchange_auth(gateway->kimap, gateway->server.id, exchange->id,
						  challenge, response, &exchange->step)))
		return false;

	round_trace(round, "CHALLENGE", response, sizeof(response));
	return heard(round, exchange, ntag424_prove(round->link, response, proof));
}

void ntag424_greet(struct round *round, bool release)
{
	const struct gateway *gateway = round->gateway;
	struct exchange *exchange = round->exchanges[0];
	uint8_t proof[KIMAP_PROOF_LEN];
	const struct kimap_hello hello = {
		.exchange = exchange->id, .message = proof, .len = sizeof(proof),
		.release = release,
	};

	if (locate(round, exchange) && authenticate(round, exchange, proof)) {
		round_trace(round, "HELLO", proof, sizeof(proof));
		exchange_stepped(round, exchange,
				 kimap_exchange_hello(gateway->kimap, gateway->server.id, &hello,
						      &exchange->step, 1));
	}
	exchange->greeted = exchange->step.identified;
	exchange->running &= exchange->greeted;
}

static void greet(struct round *round)
{
	ntag424_greet(round, false);
}

bool ntag424_change_key(struct round *round, struct exchange *exchange)
{
	const struct gateway *gateway = round->gateway;
	uint8_t data[1 + KIMAP_MESSAGE_MAX] = { };
	struct kimap_offer offer;
	enum air_result air;

	if (!exchange_stepped(round, exchange,
			      kimap_exchange_offer(gateway->kimap, gateway->server.id, exchange->id,
						   exchange->update.stored, &offer,
						   &exchange->step)))
		return false;

	round_trace(round, "OFFER", offer.pairs, offer.len);
	memcpy(data + 1, offer.pairs, offer.len);
	air = ntag424_transmit(round->link, &(struct ntag424_command){
		.name = "KEY0", .ins = 0xc4, .data = data, .len = 1 + offer.len,
		.status = NTAG424_OK,
	});
	if (exchange->step.result == KIMAP_RESULT_PROCEED)
		return heard(round, exchange, air);

	/* The tag is meant to refuse a random one. */
	heard(round, exchange, air == AIR_LOST ? air : AIR_OK);
	return false;
}

static void offer(struct round *round)
{
	const struct gateway *gateway = round->gateway;
	struct exchange *exchange = round->exchanges[0];
	uint8_t proof[KIMAP_PROOF_LEN];

	if (!exchange->running || !ntag424_change_key(round, exchange) ||
	    !authenticate(round, exchange, proof))
		return;

	round_trace(round, "CONFIRM", proof, sizeof(proof));
	exchange_stepped(round, exchange,
			 kimap_exchange_confirm(gateway->kimap, gateway->server.id, exchange->id,
						proof, sizeof(proof), &exchange->step));
}

/* It has no select: xs is stamped before SELECT, so that no locator is older than its stamp. */
const struct family ntag424_family = {
	.tries = 3,
	.round_max = 1,
	.greet = greet,
	.offer = offer,
};
