// SPDX-License-Identifier: GPL-2.0

#include <math.h>
#include <stdio.h>

#include "adversary.h"
#include "distribution.h"
#include "experiment.h"
#include "oracle.h"
#include "report.h"
#include "statistics.h"

/* Whole orders are counted up to 5 tags; past that there are too many. */
#define ORDERS_MAX 120

/* The order does not depend on the suite, and this one is the quickest. */
#define ORDER_SUITE (&kimap_paper64)

static void judge(enum flaw flaw, const char *what, unsigned int samples, double chance)
{
	const bool found = chance <= FALSE_ALARM;

	report(found == (flaw != NO_FLAW), "%s, %s: %u samples, p <= %.2g, %s", what,
	       flaw_name(flaw), samples, chance, found ? "BIAS FOUND" : "none found");
}

static void find_places(size_t tags, u8 keys[][KIMAP_KEY_MAX], int *places)
{
	struct transcript t = { };

	server_challenge(&t);
	server_offer(&t, NULL);
	server_confirm(NULL);

	for (size_t tag = 0; tag < tags; tag++) {
		places[tag] = find_pair(ORDER_SUITE, keys[tag], &t);
		if (places[tag] < 0 || t.pairs != tags)
			bail_out("a broadcast does not have one pair for each tag");
	}
}

void check_order(enum flaw flaw, size_t tags, unsigned int broadcasts)
{
	unsigned int by_place[TAGS_MAX * TAGS_MAX] = { }, by_order[ORDERS_MAX] = { };
	unsigned int by_parity[2] = { };
	u8 keys[TAGS_MAX][KIMAP_KEY_MAX];
	size_t orders = 1;
	char what[32];
	double chance;

	for (size_t i = 2; i <= tags; i++)
		orders *= i;

	server_start(ORDER_SUITE, flaw, tags, keys);
	for (unsigned int i = 0; i < broadcasts; i++) {
		size_t rank = 0, inversions = 0;
		int places[TAGS_MAX];

		find_places(tags, keys, places);
		for (size_t tag = 0; tag < tags; tag++) {
			size_t overtaken = 0;

			for (size_t later = tag + 1; later < tags; later++)
				overtaken += places[later] < places[tag];
			rank = rank * (tags - tag) + overtaken;
			inversions += overtaken;
			by_place[tag * tags + places[tag]]++;
		}
		by_parity[inversions % 2]++;
		if (orders <= ORDERS_MAX)
			by_order[rank]++;
	}
	server_stop();

	chance = fmin(worst_cell_chance(by_place, tags * tags, broadcasts, 1.0 / tags),
		      worst_cell_chance(by_parity, 2, broadcasts, 0.5));
	if (orders <= ORDERS_MAX)
		chance = fmin(chance, unevenness_chance(by_order, orders, broadcasts));

	/* It is the least of three. */
	snprintf(what, sizeof(what), "%zu tags", tags);
	judge(flaw, what, broadcasts, fmin(1, 3 * chance));
}

static void count_bits(const struct kimap_suite *suite, enum flaw flaw, unsigned int reads)
{
	unsigned int ones[WORDS_MAX * 64] = { };
	u64 words[WORDS_MAX];
	struct transcript t;
	size_t bits = 0;

	oracle_start(suite, flaw);
	for (unsigned int i = 0; i < reads; i++) {
		execute(0, &t);
		bits = 64 * split(suite, &t, words);
		for (size_t bit = 0; bit < bits; bit++)
			ones[bit] += words[bit / 64] >> bit % 64 & 1;
	}
	server_stop();

	judge(flaw, suite_name(suite), reads, worst_cell_chance(ones, bits, reads, 0.5));
}

void check_bits(enum flaw flaw, unsigned int reads)
{
	for (unsigned int id = KIMAP_SUITE_PAPER64; id <= KIMAP_SUITE_KIMAP128; id++)
		count_bits(kimap_suite_find(id), flaw, reads);
}
