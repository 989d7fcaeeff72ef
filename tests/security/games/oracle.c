// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "core/tag.h"
#include "oracle.h"
#include "random.h"
#include "report.h"

/* As in userspace/auth/visit.c */
#define LOCATOR_TRIES	3
#define BROADCAST_TRIES	2

static const struct kimap_suite *suite;
static enum flaw flaw;
static struct kimap_tag tags[TAGS];
static u8 stored[TAGS][KIMAP_KEY_MAX];
static struct unconfirmed unconfirmed;
static bool coin;
static unsigned int tests;

/* With BIASED_XT, a bit of the first four bytes is set three times in four. */
static bool tag_random(struct kimap_tag *tag, u8 *bytes, size_t len)
{
	random_bytes(bytes, len);
	for (size_t i = 0; i < 4 && flaw == BIASED_XT; i++)
		bytes[i] |= random_below(256);
	return true;
}

static bool tag_store(struct kimap_tag *tag, const u8 *key, size_t len)
{
	if (flaw != KEPT_KEY)
		memcpy(stored[tag - tags], key, len);
	return true;
}

static void power_up(size_t tag)
{
	static const struct kimap_tag_port port = { tag_random, tag_store };

	kimap_tag_init(&tags[tag], suite, &port, stored[tag]);
}

static void must(enum kimap_tag_result result)
{
	if (result != KIMAP_TAG_OK)
		bail_out("a tag refused a message");
}

void oracle_start(const struct kimap_suite *chosen, enum flaw weakness)
{
	suite = chosen;
	flaw = weakness;
	memset(stored, 0, sizeof(stored));
	server_start(suite, flaw, TAGS, stored);
	unconfirmed.count = 0;
	coin = random_below(2);
	tests = 0;
}

bool oracle_end(void)
{
	if (tests != 1)
		bail_out("a game has to call Test exactly once");
	server_stop();
	return coin;
}

void query_server(struct transcript *t)
{
	*t = (struct transcript){ };
	server_challenge(t);
}

void query_b(struct transcript *t)
{
	random_bytes(t->xs, suite->word_len);
}

void query_tag(size_t tag, struct transcript *t)
{
	power_up(tag);
	must(kimap_tag_challenge(&tags[tag], t->xs, t->hello));
}

void reply_server(struct transcript *t)
{
	server_offer(t, NULL);
}

void reply_tag(size_t tag, struct transcript *t)
{
	must(kimap_tag_offer(&tags[tag], t->offer, t->pairs));
	must(kimap_tag_confirm(&tags[tag], t->confirm));
}

bool forward(const struct transcript *t)
{
	return server_confirm(t ? t->confirm : NULL);
}

static bool run(size_t tag, struct transcript *t, const struct unconfirmed *recover,
		bool jammed)
{
	query_server(t);
	query_tag(tag, t);
	server_offer(t, recover);
	reply_tag(tag, t);
	return forward(jammed ? NULL : t);
}

/* A server that sent only noise would hold in every game. */
void execute(size_t tag, struct transcript *t)
{
	if (!run(tag, t, NULL, false))
		bail_out("an undisturbed read failed");
}

void execute_b(size_t tag, struct transcript *t)
{
	execute(tag, t);
	query_b(t);
}

void reveal_secret(size_t tag, u8 key[KIMAP_KEY_MAX])
{
	memcpy(key, stored[tag], KIMAP_KEY_MAX);
}

void test(struct transcript *t)
{
	tests++;
	if (coin)
		return;

	*t = (struct transcript){ .pairs = suite->broadcast ? TAGS : 1 };
	random_bytes(t->xs, suite->word_len);
	random_bytes(t->hello, suite->hello_len);
	random_bytes(t->offer, t->pairs * kimap_pair_len(suite));
	random_bytes(t->confirm, suite->word_len);
}

size_t test_tag(size_t tag)
{
	tests++;
	return coin ? tag : (tag + 1 + random_below(TAGS - 1)) % TAGS;
}

static void remember(const struct transcript *t)
{
	const size_t len = suite->word_len;

	if (unconfirmed.count == KIMAP_UNCONFIRMED_MAX)
		bail_out("a game has more failed tries than a gateway remembers");
	memcpy(mempcpy(unconfirmed.nonces + unconfirmed.count++ * 2 * len, t->xs, len),
	       t->hello, len);
}

bool visit(size_t tag, bool jammed)
{
	const int tries = suite->broadcast ? BROADCAST_TRIES : LOCATOR_TRIES;
	struct transcript t;

	for (int i = 0; i < tries; i++) {
		if (run(tag, &t, i ? &unconfirmed : NULL, jammed))
			return true;
		if (suite->broadcast)
			remember(&t);
	}
	return false;
}
