// SPDX-License-Identifier: GPL-2.0
/*
 * The real server: the loaded module, with its own randomness. Nothing crashes
 * in a game, so there is no store, and each write is said to have succeeded.
 */

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "libkimap/libkimap.h"
#include "random.h"
#include "report.h"
#include "server.h"

static const struct kimap_suite *suite;
static struct kimap *kimap;
static uint32_t server, exchange;

static void must(int err)
{
	if (err)
		bail_out(kimap_error(kimap));
}

void server_start(const struct kimap_suite *chosen, enum flaw flaw, size_t tags,
		  u8 keys[][KIMAP_KEY_MAX])
{
	char name[KIMAP_NAME_MAX];
	struct kimap_server_config config = {
		.name = name,
		.suite = chosen->id,
		.timeout_ms = KIMAP_TIMEOUT_MS_MAX,
	};
	struct kimap_first_key first[TAGS_MAX];
	struct kimap_record records[TAGS_MAX];
	struct kimap_server_info info;
	u8 master[KIMAP_MASTER_LEN];

	if (flaw != NO_FLAW)
		bail_out("the module cannot be weakened; play controls against the mock");
	kimap = kimap ?: kimap_new();
	if (!kimap)
		bail_out("out of memory");

	suite = chosen;
	snprintf(name, sizeof(name), "games-%d", getpid());
	random_bytes(master, sizeof(master));
	must(kimap_master_key_add(kimap, master, &config.master_key));
	must(kimap_server_new(kimap, &config, &info));
	must(kimap_master_key_remove(kimap, config.master_key));
	server = info.id;

	for (size_t i = 0; i < tags; i++)
		first[i] = (struct kimap_first_key){
			.id = i + 1, .generate = true, .key_len = suite->key_len,
		};
	must(kimap_record_new(kimap, server, first, records, tags));
	must(kimap_record_load(kimap, server, records, tags));
	for (size_t i = 0; i < tags; i++)
		memcpy(keys[i], first[i].key, suite->key_len);
}

void server_stop(void)
{
	must(kimap_server_del(kimap, server));
}

void server_challenge(struct transcript *t)
{
	struct kimap_nonce xs;

	must(kimap_exchange_begin(kimap, server, NULL, &xs, &exchange, 1));
	memcpy(t->xs, xs.bytes, suite->word_len);
}

void server_offer(struct transcript *t, const struct unconfirmed *recover)
{
	const struct kimap_hello hello = {
		.exchange = exchange,
		.message = t->hello,
		.len = suite->hello_len,
		.unconfirmed = recover ? recover->nonces : NULL,
		.unconfirmed_count = recover ? recover->count : 0,
	};
	struct kimap_offer part;
	struct kimap_step step;
	size_t len = 0;

	must(kimap_exchange_hello(kimap, server, &hello, &step, 1));
	do {
		must(kimap_exchange_offer(kimap, server, exchange, true, &part, &step));
		if (part.len > sizeof(t->offer) - len)
			bail_out("the OFFER has more pairs than there are keys");
		memcpy(t->offer + len, part.pairs, part.len);
		len += part.len;
	} while (part.more);
	t->pairs = len / kimap_pair_len(suite);
}

bool server_confirm(const u8 *confirm)
{
	struct kimap_step step;

	if (confirm)
		must(kimap_exchange_confirm(kimap, server, exchange, confirm,
					    suite->word_len, &step));
	must(kimap_exchange_end(kimap, server, exchange, confirm, &step));
	return step.result == KIMAP_RESULT_AUTHENTICATED;
}
