// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "exchange.h"
#include "site/records.h"

#define HELLO_MAX 32

struct exchange {
	struct gateway *gateway;
	struct air_link *link;
	struct exchange_outcome *outcome;
	uint32_t id;
	struct kimap_nonce xs;
	struct nonces nonces;
	bool stored;		/* the last step's write is durable */
	struct fault store_fault;
};

static void trace(const struct exchange *exchange, const char *name,
		  const uint8_t *bytes, size_t len)
{
	if (exchange->gateway->hooks.trace)
		exchange->gateway->hooks.trace(name, bytes, len);
}

static bool on_air(const struct exchange *exchange)
{
	return exchange->outcome->air == AIR_OK;
}

/* A failed write is told to the kernel, and to the caller when all is over. */
static void write_step(struct exchange *exchange,
		       int (*write)(struct gateway *, const struct kimap_step *,
				    const struct nonces *))
{
	const struct kimap_step *step = &exchange->outcome->step;
	int err;

	exchange->stored = false;
	if (step->result != KIMAP_RESULT_PROCEED)
		return;

	err = write(exchange->gateway, step, &exchange->nonces);
	exchange->stored = !err;
	if (err && err != -ESTALE)
		exchange->store_fault = *exchange->gateway->fault;
}

static int challenge(struct exchange *exchange, bool recover)
{
	struct gateway *gateway = exchange->gateway;
	const size_t nonce_len = gateway->suite->nonce_len;
	struct store_unconfirmed unconfirmed = { };
	uint8_t message[HELLO_MAX];
	struct kimap_hello hello = {
		.exchange = exchange->id,
		.message = message,
		.len = gateway->suite->hello_len,
		.unconfirmed = unconfirmed.nonces,
	};
	int err;

	if (recover && gateway->suite->broadcast) {
		err = store_unconfirmed(gateway->store, 2 * nonce_len, &unconfirmed,
					gateway->fault);
		if (err)
			return err;
		hello.unconfirmed_count = unconfirmed.count;
	}

	trace(exchange, "CHALLENGE", exchange->xs.bytes, nonce_len);
	exchange->outcome->air = air_challenge(exchange->link, exchange->xs.bytes, message);
	if (!on_air(exchange))
		return 0;
	trace(exchange, "HELLO", message, hello.len);
	exchange->outcome->greeted = true;

	if (gateway->suite->broadcast) {
		memcpy(exchange->nonces.bytes, exchange->xs.bytes, nonce_len);
		memcpy(exchange->nonces.bytes + nonce_len, message, nonce_len);
		exchange->nonces.len = 2 * nonce_len;
	}
	return gateway_kernel(gateway, kimap_exchange_hello(gateway->kimap, gateway->server.id,
							    &hello, &exchange->outcome->step, 1));
}

/* Returns 1 if the exchange got as far as the kernel's word on a CONFIRM. */
static int offer(struct exchange *exchange)
{
	struct kimap_step *step = &exchange->outcome->step;
	struct gateway *gateway = exchange->gateway;
	const size_t len = gateway->suite->nonce_len;
	uint8_t confirm[KIMAP_NONCE_LEN_MAX];
	struct kimap_offer part;
	int err;

	write_step(exchange, ledger_offer);
	do {
		err = kimap_exchange_offer(gateway->kimap, gateway->server.id, exchange->id,
					   exchange->stored, &part, step);
		if (err)
			return gateway_kernel(gateway, err);

		/* A broadcast can take minutes, and must not look like a hang. */
		gateway_progress(gateway, "offering", 0);
		trace(exchange, "OFFER", part.pairs, part.len);
		exchange->outcome->air = air_offer(exchange->link, &part, confirm);
		if (!on_air(exchange))
			return 0;
	} while (part.more);
	trace(exchange, "CONFIRM", confirm, len);

	err = kimap_exchange_confirm(gateway->kimap, gateway->server.id, exchange->id,
				     confirm, len, step);
	if (err)
		return gateway_kernel(gateway, err);

	write_step(exchange, ledger_confirm);
	return 1;
}

void exchange_end(struct gateway *gateway, uint32_t id, bool confirmed, struct kimap_step *step)
{
	struct kimap_step last;

	if (!kimap_exchange_end(gateway->kimap, gateway->server.id, id, confirmed, &last))
		*step = last;
	else if (step->result == KIMAP_RESULT_PROCEED)
		step->result = KIMAP_RESULT_EXPIRED;

	/* The write decides. The exchange may have expired while it was made. */
	if (confirmed)
		step->result = KIMAP_RESULT_AUTHENTICATED;
}

int exchange_run(struct gateway *gateway, struct air_link *link, bool recover,
		 struct exchange_outcome *outcome)
{
	struct exchange exchange = { .gateway = gateway, .link = link, .outcome = outcome };
	int result;

	*outcome = (struct exchange_outcome){ .air = AIR_OK };

	result = kimap_exchange_begin(gateway->kimap, gateway->server.id, NULL, &exchange.xs,
				      &exchange.id, 1);
	if (result)
		return gateway_kernel(gateway, result);

	result = challenge(&exchange, recover);
	if (!result && on_air(&exchange))
		result = offer(&exchange);
	exchange_end(gateway, exchange.id, result > 0 && exchange.stored, &outcome->step);

	if (exchange.store_fault.code) {
		*gateway->fault = exchange.store_fault;
		return -exchange.store_fault.code;
	}
	return result < 0 && result != -ETIMEDOUT ? result : 0;
}
