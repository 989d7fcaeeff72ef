// SPDX-License-Identifier: GPL-2.0 OR MIT

#include "private.h"

struct challenge {
	struct kimap_nonce *xs;
	uint32_t *exchanges;
	size_t count;
};

struct greeting {
	const struct kimap_hello *hellos;
	struct kimap_step *steps;
	size_t count;
};

struct advance {
	uint32_t exchange;
	struct kimap_step *step;
	struct kimap_offer *offer;	/* or NULL */
};

static int take_challenge(struct kimap *kimap, struct kimap_reply *reply,
			  void *arg)
{
	const struct challenge *challenge = arg;
	struct kimap_nonce *xs = challenge->xs;
	struct nlattr *nest = NULL, *id;
	size_t i = 0;

	while ((nest = kimap_nl_next(reply, KIMAP_A_EXCHANGE, nest))) {
		id = nla_find(nla_data(nest), nla_len(nest), KIMAP_A_EXCHANGE_ID);
		if (i == challenge->count || !id || nla_len(id) != sizeof(uint32_t))
			return kimap_nl_malformed(kimap);
		challenge->exchanges[i++] = nla_get_u32(id);
	}
	xs->len = kimap_nl_copy(xs->bytes, reply->attrs[KIMAP_A_NONCE]);
	return i == challenge->count && (xs->len || i == 1) ? 0 : kimap_nl_malformed(kimap);
}

static int begin(struct kimap *kimap, uint32_t server, uint32_t timeout_ms,
		 const struct kimap_nonce *fixed_xs, struct kimap_nonce *xs,
		 uint32_t *exchanges, size_t count)
{
	struct challenge challenge = { xs, exchanges, count };
	int err = kimap_nl_check_len(kimap, "the batch", count, KIMAP_BATCH_MAX);

	if (!err && fixed_xs)
		err = kimap_nl_check_len(kimap, "the nonce", fixed_xs->len, KIMAP_NONCE_LEN_MAX);
	if (err)
		return err;

	kimap_nl_begin(kimap, KIMAP_CMD_EXCHANGE_BEGIN);
	kimap_nl_put_u32(kimap, KIMAP_A_SERVER, server);
	kimap_nl_put_u32(kimap, KIMAP_A_COUNT, count);
	if (timeout_ms)
		kimap_nl_put_u32(kimap, KIMAP_A_TIMEOUT_MS, timeout_ms);
	if (fixed_xs)
		kimap_nl_put(kimap, KIMAP_A_NONCE, fixed_xs->bytes, fixed_xs->len);
	return kimap_nl_call(kimap, take_challenge, &challenge);
}

int kimap_exchange_begin(struct kimap *kimap, uint32_t server,
			 const struct kimap_nonce *fixed_xs,
			 struct kimap_nonce *xs, uint32_t *exchanges,
			 size_t count)
{
	return begin(kimap, server, 0, fixed_xs, xs, exchanges, count);
}

int kimap_exchange_begin_timed(struct kimap *kimap, uint32_t server,
			       uint32_t timeout_ms, struct kimap_nonce *xs,
			       uint32_t *exchanges, size_t count)
{
	return begin(kimap, server, timeout_ms, NULL, xs, exchanges, count);
}

static int take_greeting(struct kimap *kimap, struct kimap_reply *reply,
			 void *arg)
{
	struct nlattr *attrs[KIMAP_A_EXCHANGE_MAX + 1], *nest = NULL;
	const struct greeting *greeting = arg;
	size_t i = 0;

	while ((nest = kimap_nl_next(reply, KIMAP_A_EXCHANGE, nest))) {
		if (i == greeting->count ||
		    !kimap_nl_parse_step(nest, attrs, &greeting->steps[i]) ||
		    greeting->steps[i].exchange != greeting->hellos[i].exchange)
			return kimap_nl_malformed(kimap);
		i++;
	}
	return i == greeting->count ? 0 : kimap_nl_malformed(kimap);
}

static void put_hello(struct kimap *kimap, const struct kimap_hello *hello)
{
	struct nlattr *nest = kimap_nl_nest(kimap, KIMAP_A_EXCHANGE);

	kimap_nl_put_u32(kimap, KIMAP_A_EXCHANGE_ID, hello->exchange);
	kimap_nl_put(kimap, KIMAP_A_EXCHANGE_MESSAGE, hello->message, hello->len);
	for (size_t i = 0; i < hello->unconfirmed_count; i++)
		kimap_nl_put(kimap, KIMAP_A_EXCHANGE_UNCONFIRMED,
			     hello->unconfirmed + i * 2 * hello->len, 2 * hello->len);
	kimap_nl_put_flag(kimap, KIMAP_A_EXCHANGE_RELEASE, hello->release);
	kimap_nl_nest_end(kimap, nest);
}

int kimap_exchange_hello(struct kimap *kimap, uint32_t server,
			 const struct kimap_hello *hellos,
			 struct kimap_step *steps, size_t count)
{
	struct greeting greeting = { hellos, steps, count };
	int err = kimap_nl_check_len(kimap, "the batch", count, KIMAP_BATCH_MAX);

	for (size_t i = 0; !err && i < count; i++)
		err = kimap_nl_check_len(kimap, "a HELLO", hellos[i].len, KIMAP_MESSAGE_MAX) ?:
		      kimap_nl_check_len(kimap, "the list of unconfirmed exchanges",
					 hellos[i].unconfirmed_count, KIMAP_UNCONFIRMED_MAX);
	if (err || !count)
		return err;

	kimap_nl_begin(kimap, KIMAP_CMD_EXCHANGE_HELLO);
	kimap_nl_put_u32(kimap, KIMAP_A_SERVER, server);
	for (size_t i = 0; i < count; i++)
		put_hello(kimap, &hellos[i]);
	return kimap_nl_call(kimap, take_greeting, &greeting);
}

static int take_step(struct kimap *kimap, struct kimap_reply *reply, void *arg)
{
	struct nlattr *attrs[KIMAP_A_EXCHANGE_MAX + 1];
	const struct advance *advance = arg;
	struct kimap_offer *offer = advance->offer;

	if (!kimap_nl_parse_step(reply->attrs[KIMAP_A_EXCHANGE], attrs, advance->step) ||
	    advance->step->exchange != advance->exchange)
		return kimap_nl_malformed(kimap);
	if (!offer)
		return 0;

	offer->more = attrs[KIMAP_A_EXCHANGE_MORE];
	offer->len = kimap_nl_copy(offer->pairs, attrs[KIMAP_A_EXCHANGE_MESSAGE]);
	return offer->len ? 0 : kimap_nl_malformed(kimap);
}

/* Leaves the exchange's nest open, for the step's own attributes. */
static struct nlattr *begin_step(struct kimap *kimap, uint8_t command,
				 uint32_t server, uint32_t exchange)
{
	struct nlattr *nest;

	kimap_nl_begin(kimap, command);
	kimap_nl_put_u32(kimap, KIMAP_A_SERVER, server);
	nest = kimap_nl_nest(kimap, KIMAP_A_EXCHANGE);
	kimap_nl_put_u32(kimap, KIMAP_A_EXCHANGE_ID, exchange);
	return nest;
}

int kimap_exchange_offer(struct kimap *kimap, uint32_t server,
			 uint32_t exchange, bool stored,
			 struct kimap_offer *offer, struct kimap_step *step)
{
	struct nlattr *nest = begin_step(kimap, KIMAP_CMD_EXCHANGE_OFFER, server, exchange);
	struct advance advance = { exchange, step, offer };

	kimap_nl_put_flag(kimap, KIMAP_A_EXCHANGE_STORED, stored);
	kimap_nl_nest_end(kimap, nest);
	return kimap_nl_call(kimap, take_step, &advance);
}

static int pass_message(struct kimap *kimap, uint8_t command, uint32_t server,
			const uint8_t *message, size_t len, struct advance advance)
{
	struct nlattr *nest = begin_step(kimap, command, server, advance.exchange);

	kimap_nl_put(kimap, KIMAP_A_EXCHANGE_MESSAGE, message, len);
	kimap_nl_nest_end(kimap, nest);
	return kimap_nl_call(kimap, take_step, &advance);
}

int kimap_exchange_confirm(struct kimap *kimap, uint32_t server,
			   uint32_t exchange, const uint8_t *message,
			   size_t len, struct kimap_step *step)
{
	return pass_message(kimap, KIMAP_CMD_EXCHANGE_CONFIRM, server, message, len,
			    (struct advance){ exchange, step, NULL });
}

int kimap_exchange_locate(struct kimap *kimap, uint32_t server, uint32_t exchange,
			  const uint8_t locator[KIMAP_BLOCK_LEN], struct kimap_step *step)
{
	return pass_message(kimap, KIMAP_CMD_EXCHANGE_LOCATE, server, locator, KIMAP_BLOCK_LEN,
			    (struct advance){ exchange, step, NULL });
}

int kimap_exchange_auth(struct kimap *kimap, uint32_t server, uint32_t exchange,
			const uint8_t challenge[KIMAP_BLOCK_LEN],
			uint8_t response[KIMAP_PROOF_LEN], struct kimap_step *step)
{
	struct kimap_offer given;
	const int err = pass_message(kimap, KIMAP_CMD_EXCHANGE_AUTH, server, challenge,
				     KIMAP_BLOCK_LEN, (struct advance){ exchange, step, &given });

	if (err)
		return err;
	if (given.len != KIMAP_PROOF_LEN)
		return kimap_nl_malformed(kimap);
	memcpy(response, given.pairs, KIMAP_PROOF_LEN);
	return 0;
}

int kimap_exchange_end(struct kimap *kimap, uint32_t server, uint32_t exchange,
		       bool stored, struct kimap_step *step)
{
	struct nlattr *nest = begin_step(kimap, KIMAP_CMD_EXCHANGE_END, server, exchange);
	struct advance advance = { exchange, step, NULL };

	kimap_nl_put_flag(kimap, KIMAP_A_EXCHANGE_STORED, stored);
	kimap_nl_nest_end(kimap, nest);
	return kimap_nl_call(kimap, take_step, &advance);
}
