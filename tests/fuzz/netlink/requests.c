// SPDX-License-Identifier: GPL-2.0
/*
 * What is known here is only a guide to the next request. A spoilt one may have
 * done something else than was meant, and that is one more way to odd states.
 */

#include <stdio.h>
#include <string.h>

#include "common/macros.h"
#include "requests.h"

#define TAGS	6
#define READS	3
#define CHANGES	8

enum stage { BEGIN, TAG_HELLO, HELLO, OFFER_PART, TAG_OFFER, CONFIRM, END };

struct read {
	enum stage stage;
	__u32 id, tag;
	bool more;
	struct bytes xs, message;
};

static struct site {
	__u32 suite, server, tags[TAGS];
	bool fixed;
	struct read reads[READS];
	struct bytes nonces[4];		/* xs || xt of some exchanges */
	struct record changes[CHANGES];
	size_t change_count;
} sites[6], *site;

static __s32 masters[2];

static void draft_for_server(__u8 cmd, __u16 flags)
{
	draft(cmd, flags);
	draft_u32(KIMAP_A_SERVER, site->server);
}

static void keep_change(struct attr nest)
{
	if (attr_count(nest, KIMAP_A_RECORD_SEALED))
		site->changes[site->change_count++ % CHANGES] = record_parse(nest);
}

/* Returns the first reply, which is empty after a refusal. */
static struct attr send_draft(void)
{
	struct attr answer = { };

	draft_done();
	if (judge_request() && nl->messages)
		answer = reply(nl, 0);
	keep_change(attr_get(answer, KIMAP_A_RECORD));
	keep_change(attr_get(attr_get(answer, KIMAP_A_EXCHANGE), KIMAP_A_EXCHANGE_RECORD));
	return answer;
}

static size_t batch_size(void)
{
	return one_in(100) ? KIMAP_BATCH_MAX + below(2) : 1 + one_in(4) * below(20);
}

static bool new_server(void)
{
	char name[16];
	struct attr answer;

	sprintf(name, "site%u", below(100));
	draft(KIMAP_CMD_SERVER_NEW, 0);
	draft_bytes(KIMAP_A_NAME, bytes_of(name, strlen(name) + 1));
	draft_u32(KIMAP_A_SUITE, site->suite);
	draft_u32(KIMAP_A_MASTER_KEY, masters[one_in(4)]);
	draft_u32(KIMAP_A_TIMEOUT_MS, one_in(3) ? KIMAP_TIMEOUT_MS_MIN : KIMAP_TIMEOUT_MS_MAX);
	draft_bytes(KIMAP_A_NOTE, bytes_of("note", sizeof("note")));
	draft_flag(KIMAP_A_FIXED_NONCES, site->fixed);
	answer = send_draft();
	if (!attr_count(answer, KIMAP_A_SERVER) || get_u32(answer, KIMAP_A_SUITE) != site->suite)
		return false;

	/* The last tag is a stranger. */
	site->server = get_u32(answer, KIMAP_A_SERVER);
	populate(site->server, 1, TAGS - 1);
	if (one_in(4))
		record_load(site->server, record_new(site->server, 5 * TAGS, key_of(1)));
	if (one_in(2))
		lend(site->server, READERS);
	return true;
}

static void use_server(void)
{
	const bool dump = one_in(4);

	if (one_in(2)) {
		draft_for_server(KIMAP_CMD_SERVER_GET, dump ? NLM_F_DUMP : 0);
	} else {
		draft_for_server(KIMAP_CMD_SERVER_SET, 0);
		draft_bytes(KIMAP_A_CURSOR, noise(below(KIMAP_CURSOR_MAX + 2)));
		if (one_in(4))
			draft_u32(KIMAP_A_GROUP, one_in(2) ? READERS : KIMAP_NO_GROUP);
	}
	send_draft();
}

/* With its exchanges open, and its records soon offered to the next one. */
static void replace_server(void)
{
	draft_for_server(KIMAP_CMD_SERVER_DEL, 0);
	send_draft();
	while (!new_server())
		;
}

static void load_changes(size_t count, bool newest)
{
	draft_for_server(KIMAP_CMD_RECORD_LOAD, 0);
	while (count--) {
		const size_t nest = nest_start(nl, KIMAP_A_RECORD);
		const struct site *from = one_in(20) ? &sites[below(ARRAY_SIZE(sites))] : site;
		const size_t number = newest ? from->change_count - 1 : below(CHANGES);
		const struct record *change = &from->changes[number % CHANGES];

		draft_u64(KIMAP_A_RECORD_ID, change->id);
		draft_bytes(KIMAP_A_RECORD_SEALED, change->sealed);
		if (one_in(2))
			draft_bytes(KIMAP_A_RECORD_PREVIOUS, change->previous.len ?
				    change->previous : noise(KIMAP_REVISION_LEN));
		nest_end(nl, nest);
	}
	send_draft();
}

static void load_records(void)
{
	load_changes(batch_size(), false);
}

static void new_records(void)
{
	draft_for_server(KIMAP_CMD_RECORD_NEW, 0);
	for (size_t count = batch_size(); count; count--) {
		const size_t nest = nest_start(nl, KIMAP_A_RECORD);
		const struct bytes key = key_of(1 + below(2 * TAGS));

		/* Two records with one key make a read ambiguous. */
		draft_u64(KIMAP_A_RECORD_ID, 1 + below(4 * TAGS));
		if (one_in(2))
			draft_bytes(KIMAP_A_RECORD_MASK, noise(suite->key_len));
		else
			draft_bytes(KIMAP_A_RECORD_KEY, key);
		if (suite->has_chips) {
			draft_bytes(KIMAP_A_RECORD_UID, uid_of(key));
			draft_bytes(KIMAP_A_RECORD_SIDE, side_of(key));
		}
		if (one_in(4))
			draft_u64(KIMAP_A_RECORD_PERIOD, UINT64_MAX - 2 + below(9));
		draft_flag(KIMAP_A_RECORD_REVOKED, one_in(8));
		nest_end(nl, nest);
	}
	if (send_draft().data)
		load_changes(1, true);
}

static void use_record(void)
{
	const bool revoke = one_in(3), dump = !revoke && one_in(2);

	draft_for_server(revoke ? KIMAP_CMD_RECORD_REVOKE : KIMAP_CMD_RECORD_GET,
			 dump ? NLM_F_DUMP : 0);
	if (!dump) {
		const size_t nest = nest_start(nl, KIMAP_A_RECORD);

		draft_u64(KIMAP_A_RECORD_ID, below(2 * TAGS));
		nest_end(nl, nest);
	}
	if (send_draft().data && revoke)
		load_changes(1, true);
}

static void use_chip_record(void)
{
	const __u8 cmd = KIMAP_CMD_RECORD_FIND + one_in(2) * (1 + one_in(10));
	size_t nest;

	draft_for_server(cmd, 0);
	nest = nest_start(nl, KIMAP_A_RECORD);
	if (cmd == KIMAP_CMD_RECORD_FIND && one_in(2))
		draft_bytes(KIMAP_A_RECORD_UID, uid_of(key_of(1 + below(2 * TAGS))));
	else
		draft_u64(KIMAP_A_RECORD_ID, below(2 * TAGS));
	if (cmd == KIMAP_CMD_RECORD_SIDE)
		draft_bytes(KIMAP_A_RECORD_MASK, noise(KIMAP_SIDE_LEN));
	nest_end(nl, nest);
	if (send_draft().data && cmd == KIMAP_CMD_RECORD_RELEASE)
		load_changes(1, true);
}

/* Returns the tag's answer without its status, which is empty if it refused. */
static struct bytes talk(__u32 tag, __u8 ins, __u8 p2, struct bytes data)
{
	struct bytes answer;

	draft(KIMAP_CMD_TAG_APDU, 0);
	draft_u32(KIMAP_A_TAG, tag);
	draft_bytes(KIMAP_A_APDU, apdu(ins, p2, data));
	if (one_in(20))
		draft_bytes(KIMAP_A_NONCE, noise(suite->word_len));
	answer = get_bytes(send_draft(), KIMAP_A_APDU);
	answer.len -= answer.len < 2 ? answer.len : 2;
	return answer;
}

static void use_tag(void)
{
	const __u32 number = below(TAGS);
	__u32 *tag = &site->tags[number];
	const bool blank = one_in(2), dump = one_in(4);
	struct attr answer;

	if (suite->has_chips) {
		*tag = tag_new(key_of(1 + number));
		return;
	}

	draft(one_in(2) ? KIMAP_CMD_TAG_GET : KIMAP_CMD_TAG_DEL, dump ? NLM_F_DUMP : 0);
	draft_u32(KIMAP_A_TAG, *tag);
	if (send_draft().data)
		return;

	draft(KIMAP_CMD_TAG_NEW, 0);
	draft_u32(KIMAP_A_SUITE, site->suite);
	if (!blank)
		draft_bytes(KIMAP_A_KEY, key_of(1 + number));
	draft_flag(KIMAP_A_FIXED_NONCES, one_in(2));
	answer = send_draft();
	if (attr_count(answer, KIMAP_A_TAG))
		*tag = get_u32(answer, KIMAP_A_TAG);
	if (blank)
		talk(*tag, PERSONALISE, 0, key_of(1 + number));
}

static bool begin_read(struct read *read)
{
	struct attr answer;

	draft_for_server(KIMAP_CMD_EXCHANGE_BEGIN, 0);
	if (one_in(4))
		draft_u32(KIMAP_A_COUNT, batch_size());
	if (one_in(8))
		draft_u32(KIMAP_A_TIMEOUT_MS, below(KIMAP_TIMEOUT_MS_MAX + 100));
	if (site->fixed && one_in(2))
		draft_bytes(KIMAP_A_NONCE, noise(suite->word_len));
	answer = send_draft();
	if (!attr_count(answer, suite->has_chips ? KIMAP_A_EXCHANGE : KIMAP_A_NONCE))
		return false;

	read->xs = get_bytes(answer, KIMAP_A_NONCE);
	read->id = get_u32(attr_get(answer, KIMAP_A_EXCHANGE), KIMAP_A_EXCHANGE_ID);
	read->tag = site->tags[below(TAGS)];
	return true;
}

static void draft_step(__u8 cmd, const struct read *read)
{
	const size_t nest = nest_start(nl, KIMAP_A_EXCHANGE);
	const bool recover = cmd == KIMAP_CMD_EXCHANGE_HELLO && suite->broadcast && one_in(4);

	draft_u32(KIMAP_A_EXCHANGE_ID, read->id);
	if (cmd == KIMAP_CMD_EXCHANGE_OFFER || cmd == KIMAP_CMD_EXCHANGE_END)
		draft_flag(KIMAP_A_EXCHANGE_STORED, !one_in(16));
	else
		draft_bytes(KIMAP_A_EXCHANGE_MESSAGE, read->message);
	if (cmd == KIMAP_CMD_EXCHANGE_HELLO)
		draft_flag(KIMAP_A_EXCHANGE_RELEASE, one_in(suite->has_chips ? 4 : 100));
	for (int n = recover ? 1 + below(KIMAP_UNCONFIRMED_MAX + 1) : 0; n; n--)
		draft_bytes(KIMAP_A_EXCHANGE_UNCONFIRMED,
			    n <= 4 ? site->nonces[n - 1] : noise(2 * suite->word_len));
	nest_end(nl, nest);
}

static bool take_step(__u8 cmd, struct read *read)
{
	struct attr nest;

	draft_for_server(cmd, 0);
	draft_step(cmd, read);
	/* A batch, which may name an exchange twice, or one at another step. */
	while (one_in(cmd == KIMAP_CMD_EXCHANGE_HELLO ? 8 : 50))
		draft_step(cmd, &site->reads[below(READS)]);

	nest = attr_get(send_draft(), KIMAP_A_EXCHANGE);
	if (nest.data && (cmd == KIMAP_CMD_EXCHANGE_OFFER || cmd == KIMAP_CMD_EXCHANGE_AUTH)) {
		read->message = get_bytes(nest, KIMAP_A_EXCHANGE_MESSAGE);
		read->more = attr_count(nest, KIMAP_A_EXCHANGE_MORE);
	}
	return nest.data;
}

static bool ask_tag(struct read *read)
{
	const bool hello = read->stage == TAG_HELLO;
	const struct bytes answer = hello ? talk(read->tag, CHALLENGE, 0, read->xs) :
					    talk(read->tag, OFFER, !read->more, read->message);

	if (!hello && read->more)
		return !nl->error;
	if (!answer.len)
		return false;
	read->message = answer;
	if (hello)
		site->nonces[below(4)] = bytes_join(read->xs, answer);
	return true;
}

/* All that leads up to either proof. */
static bool ask_chip(struct read *read)
{
	struct chip *chip = chip_at(read->tag);

	if (read->stage == TAG_HELLO) {
		read->message = chip_locator(chip);
		judge_chip_sent(read->message);
		take_step(KIMAP_CMD_EXCHANGE_LOCATE, read);
	} else {
		chip_change_key(chip, read->message);
	}

	read->message = chip_challenge(chip);
	if (!take_step(KIMAP_CMD_EXCHANGE_AUTH, read) || read->message.len != CHIP_PROOF_LEN)
		return false;
	read->message = chip_prove(chip, read->message);
	if (chip->authenticated)
		judge_chip_sent(read->message);
	return true;
}

static void advance_read(void)
{
	static const __u8 commands[] = {
		[HELLO] = KIMAP_CMD_EXCHANGE_HELLO, [OFFER_PART] = KIMAP_CMD_EXCHANGE_OFFER,
		[CONFIRM] = KIMAP_CMD_EXCHANGE_CONFIRM, [END] = KIMAP_CMD_EXCHANGE_END,
	};
	struct read *read = &site->reads[below(READS)];
	bool done;

	if (one_in(40))
		read->stage = below(END + 1);
	done = read->stage == BEGIN ? begin_read(read) :
	       commands[read->stage] ? take_step(commands[read->stage], read) :
	       suite->has_chips ? ask_chip(read) : ask_tag(read);

	if (!done && !spoilt && one_in(2))
		read->stage = BEGIN;
	else if (done && read->stage == TAG_OFFER && read->more)
		read->stage = OFFER_PART;
	else if (done)
		read->stage = (read->stage + 1) % (END + 1);
}

void send_next_request(void)
{
	static void (*const others[])(void) = {
		use_server, use_tag, new_records, load_records, use_record,
	};

	site = &sites[below(ARRAY_SIZE(sites))];
	use_suite(site->suite);
	if (one_in(200))
		replace_server();
	else if (one_in(suite->has_chips ? 5 : 100))
		use_chip_record();
	else if (one_in(6))
		others[below(ARRAY_SIZE(others))]();
	else
		advance_read();
}

void contexts_create(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(masters) && !masters[i]; i++) {
		const struct bytes key = noise(KIMAP_MASTER_LEN);

		forbid(key);
		masters[i] = master_key(key);
	}

	for (site = sites; site < sites + ARRAY_SIZE(sites); site++) {
		static const __u32 suites[ARRAY_SIZE(sites)] = {
			KIMAP_SUITE_PAPER64, KIMAP_SUITE_PAPER128, KIMAP_SUITE_KIMAP128,
			KIMAP_SUITE_KIMAP128, KIMAP_SUITE_NTAG424, KIMAP_SUITE_NTAG424,
		};

		*site = (struct site){
			.suite = suites[site - sites],
			.fixed = one_in(4),
		};
		use_suite(site->suite);
		while (!new_server())
			;
		for (int i = 0; i < TAGS; i++)
			site->tags[i] = tag_new(key_of(1 + i));
		for (size_t i = 0; i < ARRAY_SIZE(site->nonces); i++)
			site->nonces[i] = noise(2 * suite->word_len);
	}
}
