// SPDX-License-Identifier: GPL-2.0

#include <err.h>

#include "exchange.h"

void put_step(__u32 id, __u16 type, struct bytes value)
{
	const size_t nest = nest_start(nl, KIMAP_A_EXCHANGE);

	put_u32(nl, KIMAP_A_EXCHANGE_ID, id);
	if (type)
		put_bytes(type, value);
	nest_end(nl, nest);
}

void step_request(__u8 cmd, const struct exchange *exchange, __u16 type,
		  struct bytes value)
{
	command(cmd, exchange->server);
	put_step(exchange->id, type, value);
}

void put_hello(const struct exchange *exchange)
{
	const size_t nest = nest_start(nl, KIMAP_A_EXCHANGE);

	put_u32(nl, KIMAP_A_EXCHANGE_ID, exchange->id);
	put_bytes(KIMAP_A_EXCHANGE_MESSAGE, exchange->hello);
	for (size_t i = 0; i < exchange->unconfirmed_count; i++)
		put_bytes(KIMAP_A_EXCHANGE_UNCONFIRMED, exchange->unconfirmed[i]);
	if (exchange->release)
		put_flag(nl, KIMAP_A_EXCHANGE_RELEASE);
	nest_end(nl, nest);
}

void step_parse(struct exchange *exchange, struct attr nest)
{
	if (get_u32(nest, KIMAP_A_EXCHANGE_ID) != exchange->id)
		errx(1, "the reply is about another exchange");
	exchange->result = get_u32(nest, KIMAP_A_EXCHANGE_RESULT);
	exchange->more = attr_count(nest, KIMAP_A_EXCHANGE_MORE);
	exchange->record = record_parse(attr_get(nest, KIMAP_A_EXCHANGE_RECORD));
}

static struct attr take_step(struct exchange *exchange)
{
	const struct attr nest = attr_get(succeed(), KIMAP_A_EXCHANGE);

	step_parse(exchange, nest);
	return nest;
}

static struct attr take_stored_step(struct exchange *exchange, __u8 cmd)
{
	step_request(cmd, exchange,
		     exchange->unstored ? 0 : KIMAP_A_EXCHANGE_STORED, NOTHING);
	return take_step(exchange);
}

struct exchange begun(__u32 server, __u32 tag, size_t index)
{
	const struct attr nest = attr_nth(reply(nl, 0), KIMAP_A_EXCHANGE, index);

	return (struct exchange){
		.server = server,
		.id = get_u32(nest, KIMAP_A_EXCHANGE_ID),
		.tag = tag,
		.xs = get_bytes(reply(nl, 0), KIMAP_A_NONCE),
	};
}

struct exchange begin(__u32 server, __u32 tag, struct bytes xs)
{
	command(KIMAP_CMD_EXCHANGE_BEGIN, server);
	if (xs.len)
		put_bytes(KIMAP_A_NONCE, xs);
	succeed();
	return begun(server, tag, 0);
}

void begin_many(struct exchange *exchanges, __u32 server, const __u32 *tags,
		size_t count)
{
	command(KIMAP_CMD_EXCHANGE_BEGIN, server);
	put_u32(nl, KIMAP_A_COUNT, count);
	succeed();
	for (size_t i = 0; i < count; i++)
		exchanges[i] = begun(server, tags[i], i);
}

struct bytes next_offer(struct exchange *exchange)
{
	const struct attr nest = take_stored_step(exchange, KIMAP_CMD_EXCHANGE_OFFER);
	const struct bytes part = get_bytes(nest, KIMAP_A_EXCHANGE_MESSAGE);

	if (!part.len || part.len > KIMAP_MESSAGE_MAX || part.len % suite->pair_len)
		errx(1, "an OFFER of %zu bytes does not fit an APDU", part.len);
	exchange->pairs += part.len / suite->pair_len;
	exchange->parts++;
	exchange->offer = part;
	return part;
}

__u32 locate(struct exchange *exchange, struct bytes locator)
{
	exchange->locator = locator;
	step_request(KIMAP_CMD_EXCHANGE_LOCATE, exchange, KIMAP_A_EXCHANGE_MESSAGE, locator);
	take_step(exchange);
	exchange->must_end = exchange->result != KIMAP_RESULT_PROCEED;
	return exchange->result;
}

struct bytes auth(struct exchange *exchange, struct bytes challenge)
{
	step_request(KIMAP_CMD_EXCHANGE_AUTH, exchange, KIMAP_A_EXCHANGE_MESSAGE, challenge);
	exchange->response = get_bytes(take_step(exchange), KIMAP_A_EXCHANGE_MESSAGE);
	if (exchange->response.len != CHIP_PROOF_LEN)
		errx(1, "a response of %zu bytes", exchange->response.len);
	return exchange->response;
}

/* True if that was all there is to do for @stage. */
static bool reach_with_chip(struct exchange *e, enum stage stage)
{
	struct chip *chip = chip_at(e->tag);

	if (stage == HELLO_SENT && !e->locator.len)
		locate(e, chip_locator(chip));
	if (e->must_end)
		return stage != ENDED;

	if (stage == HELLO_SENT)
		e->hello = chip_prove(chip, auth(e, chip_challenge(chip)));
	if (stage == CONFIRM_SENT) {
		e->key_taken = chip_change_key(chip, e->offer);
		e->must_end = e->release;
		if (!e->must_end)
			e->confirm = chip_prove(chip, auth(e, chip_challenge(chip)));
	}
	return stage == HELLO_SENT || stage == CONFIRM_SENT;
}

static void reach(struct exchange *e, enum stage stage)
{
	e->stage = stage;
	if (suite->has_chips && reach_with_chip(e, stage))
		return;

	switch (stage) {
	case HELLO_SENT:
		e->hello = tag_send(e->tag, apdu(CHALLENGE, 0, e->xs), e->fixed_xt);
		break;
	case HELLO_TAKEN:
		command(KIMAP_CMD_EXCHANGE_HELLO, e->server);
		put_hello(e);
		take_step(e);
		break;
	case OFFER_SENT:
		for (next_offer(e); e->more; next_offer(e))
			tag_send(e->tag, apdu(OFFER, 0, e->offer), NOTHING);
		break;
	case CONFIRM_SENT:
		e->confirm = tag_send(e->tag, apdu(OFFER, 1, e->offer), NOTHING);
		break;
	case CONFIRM_TAKEN:
		step_request(KIMAP_CMD_EXCHANGE_CONFIRM, e, KIMAP_A_EXCHANGE_MESSAGE,
			     e->confirm);
		take_step(e);
		break;
	default:
		take_stored_step(e, KIMAP_CMD_EXCHANGE_END);
	}
}

__u32 resume(struct exchange *exchange, enum stage stage)
{
	while (exchange->stage < stage)
		reach(exchange, exchange->stage + 1);
	return exchange->result;
}

__u32 end_now(struct exchange *exchange)
{
	reach(exchange, ENDED);
	return exchange->result;
}

struct exchange play(__u32 server, __u32 tag, enum stage stage)
{
	struct exchange exchange = begin(server, tag, NOTHING);

	resume(&exchange, stage);
	return exchange;
}

struct exchange play_release(__u32 server, __u32 chip, enum stage stage)
{
	struct exchange exchange = begin(server, chip, NOTHING);

	exchange.release = true;
	resume(&exchange, stage);
	return exchange;
}

bool reads(__u32 server, __u32 tag, __u64 id)
{
	const struct exchange exchange = play(server, tag, ENDED);

	return exchange.result == KIMAP_RESULT_AUTHENTICATED &&
	       exchange.record.id == id && holds(server, exchange.record);
}

void prepare_vector(const struct exchange_vector *row, __u32 *server, __u32 *tag)
{
	size_t nest;

	*server = server_fixed("vectors", row->master);
	command(KIMAP_CMD_RECORD_NEW, *server);
	nest = nest_start(nl, KIMAP_A_RECORD);
	put_u64(nl, KIMAP_A_RECORD_ID, row->id);
	put_u64(nl, KIMAP_A_RECORD_PERIOD, row->period);
	put_bytes(KIMAP_A_RECORD_KEY, row->key);
	nest_end(nl, nest);
	record_load(*server, record_parse(attr_get(succeed(), KIMAP_A_RECORD)));

	request(nl, KIMAP_CMD_TAG_NEW, 0);
	put_u32(nl, KIMAP_A_SUITE, suite->id);
	put_bytes(KIMAP_A_KEY, row->key);
	put_flag(nl, KIMAP_A_FIXED_NONCES);
	*tag = get_u32(succeed(), KIMAP_A_TAG);
}
