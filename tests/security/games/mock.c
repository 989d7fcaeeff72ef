// SPDX-License-Identifier: GPL-2.0
/*
 * A server for the controls, with one flaw at a time. It does not recover from
 * a lost CONFIRM, and its U* is H-PRESENT-128 where the module has an HMAC.
 */

#include <string.h>

#include "core/hash.h"
#include "random.h"
#include "server.h"

struct record {
	u64 period;
	u8 key[KIMAP_KEY_MAX];
	/* Of the open exchange */
	bool offered;
	u8 confirm[KIMAP_WORD_MAX];
	u8 next_key[KIMAP_KEY_MAX];
};

static const struct kimap_suite *suite;
static enum flaw flaw;
static u8 master[16];
static struct record records[TAGS_MAX];
static size_t count;

void server_start(const struct kimap_suite *chosen, enum flaw weakness, size_t tags,
		  u8 keys[][KIMAP_KEY_MAX])
{
	suite = chosen;
	flaw = weakness;
	count = tags;
	random_bytes(master, sizeof(master));
	for (size_t i = 0; i < count; i++) {
		records[i] = (struct record){ .period = 1 };
		random_bytes(records[i].key, suite->key_len);
		memcpy(keys[i], records[i].key, suite->key_len);
	}
}

void server_stop(void)
{
	count = 0;
}

void server_challenge(struct transcript *t)
{
	random_bytes(t->xs, suite->word_len);
}

static void partial_key(const struct record *record, const struct kimap_run *run,
			u8 x[16])
{
	u8 input[sizeof(master) + 8 + KIMAP_KEY_MAX + KIMAP_WORD_MAX], *end;

	end = mempcpy(input, master, sizeof(master));
	end = mempcpy(end, &record->period, 8);
	end = mempcpy(end, record->key, suite->key_len);
	if (flaw != NO_NONCES)
		end = mempcpy(mempcpy(end, run->xs, 8), run->xt, 8);
	kimap_h_present128(x, input, end - input);
}

static void add_pair(struct transcript *t, struct record *record)
{
	u8 *sigma = t->offer + t->pairs * kimap_pair_len(suite);
	u8 *delta = sigma + suite->word_len, hello[KIMAP_HELLO_MAX], x[16];
	struct kimap_run run = { };

	memcpy(run.xs, t->xs, suite->word_len);
	memcpy(run.xt, t->hello, suite->word_len);

	/* Only in kimap128 does a HELLO rule any key out. */
	suite->hello(&run, record->key, hello);
	record->offered = !memcmp(hello, t->hello, suite->hello_len);
	if (!record->offered)
		return;

	partial_key(record, &run, x);
	kimap_xor(delta, record->key, x, suite->key_len);
	suite->sigma(&run, record->key, delta, sigma);
	suite->finish(&run, record->key, delta, record->confirm, record->next_key);
	t->pairs++;
}

void server_offer(struct transcript *t, const struct unconfirmed *recover)
{
	struct record *order[TAGS_MAX];

	for (size_t i = 0; i < count; i++)
		order[i] = &records[i];

	/* Drawing from all places is the well-known slip in Fisher and Yates. */
	for (size_t i = 0; i < count && flaw != UNSHUFFLED; i++) {
		const size_t j = random_below(flaw == BADLY_SHUFFLED ? count : i + 1);
		struct record *other = order[j];

		order[j] = order[i];
		order[i] = other;
	}

	t->pairs = 0;
	for (size_t i = 0; i < count; i++)
		add_pair(t, order[i]);
	if (!t->pairs) {
		t->pairs = 1;
		random_bytes(t->offer, kimap_pair_len(suite));
	}
}

bool server_confirm(const u8 *confirm)
{
	for (size_t i = 0; i < count && confirm; i++) {
		struct record *record = &records[i];

		if (!record->offered || memcmp(record->confirm, confirm, suite->word_len))
			continue;
		if (flaw != KEPT_KEY)
			memcpy(record->key, record->next_key, suite->key_len);
		record->period++;
		return true;
	}
	return false;
}
