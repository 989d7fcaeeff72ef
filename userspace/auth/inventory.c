// SPDX-License-Identifier: GPL-2.0
/*
 * A sweep lists the field and reads the tags that are new in it. A tag that lost
 * power meanwhile turns up in the next sweep under another address, and only its
 * label shows that it is the same. So a verdict that a later one could replace is
 * held back until the end.
 */

#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "crowd.h"
#include "inventory.h"
#include "round.h"

#define SWEEPS		3
#define REOPENINGS	3
#define REOPEN_MS	10000
#define PAUSE_MS	100
/* For the next tag at a reader that sees one at a time. */
#define WAIT_MIN_MS	1000

struct item {
	struct round_tag read;
	unsigned int sweep;
	bool reported;
	bool away;		/* a list has lacked it */
	bool replaced;		/* by the item of a later stay */
};

struct stock {
	struct inventory *inventory;
	struct gateway *gateway;
	struct air_link *link;
	bool lists;
	struct fault fault;		/* the first that fails the inventory */
	unsigned int sweep;
	size_t count;
	struct item items[READER_FIELD_MAX];
	struct reader_tag field[READER_FIELD_MAX];
	struct round_tag *ready[READER_FIELD_MAX];
};

static bool goes_on(const struct stock *stock)
{
	return !*stock->inventory->watch.stop && !stock->link->reader_lost;
}

static void note_failure(struct stock *stock, int err)
{
	if (err && !stock->fault.code)
		stock->fault = *stock->gateway->fault;
}

static struct item *add(struct stock *stock, const struct reader_tag *tag)
{
	struct item *item;

	if (stock->count == READER_FIELD_MAX) {
		note_failure(stock, fail(stock->gateway->fault, E2BIG,
					 "an inventory holds %d tags; take fewer at a time",
					 READER_FIELD_MAX));
		return NULL;
	}

	item = &stock->items[stock->count++];
	*item = (struct item){ .read.tag = *tag, .sweep = stock->sweep };
	visit_interrupt(&item->read.visit, "the inventory ended before the tag was read");
	return item;
}

/* Crosses the item off the first @count tags of the field, and returns how many are left. */
static size_t cross_off(struct stock *stock, struct item *item, size_t count)
{
	size_t at = 0;

	while (at < count && !reader_same_tag(&item->read.tag, &stock->field[at]))
		at++;
	item->away |= at == count;
	if (at == count)
		return count;

	/* It was at the edge of the field, and has come back. */
	item->replaced = item->away && item->read.visit.result == VISIT_INTERRUPTED;
	if (item->replaced)
		return count;

	memmove(stock->field + at, stock->field + at + 1, (count - at - 1) * sizeof(*stock->field));
	return count - 1;
}

/* SELECT has no part in an exchange, so it uses none of a round's time. */
static size_t select_unsettled(struct stock *stock, size_t first)
{
	size_t count = 0;

	for (size_t i = first; i < stock->count && goes_on(stock); i++) {
		struct round_tag *read = &stock->items[i].read;
		struct exchange_outcome outcome = { };

		if (read->visit.result == VISIT_AUTHENTICATED)
			continue;
		outcome.air = air_choose(stock->link, &read->tag) ?: air_select(stock->link);
		if (outcome.air == AIR_OK)
			stock->ready[count++] = read;
		else
			visit_judge(stock->gateway, stock->link, &outcome, &read->visit);
	}
	return count;
}

/* Every tag that fails gets the same tries, whatever the reason. */
static void read_in_rounds(struct stock *stock, size_t first)
{
	struct gateway *gateway = stock->gateway;
	struct fault last = { };

	for (int try = 0; try < visit_tries(gateway) && goes_on(stock); try++) {
		const size_t count = select_unsettled(stock, first);
		size_t tried;

		last.code = 0;
		for (size_t at = 0; at < count && goes_on(stock); at += tried) {
			stock->inventory->rounds++;
			if (round_run(gateway, stock->link, stock->ready + at, count - at, &tried))
				last = *gateway->fault;
		}
	}
	*gateway->fault = last;
	note_failure(stock, last.code);
}

/* The paper's suites offer a pair for every record to each tag: nothing can be shared. */
static void read_one_by_one(struct stock *stock, size_t first)
{
	for (size_t i = first; i < stock->count && goes_on(stock); i++) {
		struct round_tag *read = &stock->items[i].read;

		if (air_choose(stock->link, &read->tag) != AIR_OK)
			continue;
		stock->inventory->rounds++;
		note_failure(stock, visit_run(stock->gateway, stock->link, &read->visit));
	}
}

static void sweep_field(struct stock *stock)
{
	size_t count = air_list(stock->link, stock->field);
	const size_t first = stock->count;

	for (size_t i = 0; i < first; i++)
		if (!stock->items[i].replaced)
			count = cross_off(stock, &stock->items[i], count);
	for (size_t i = 0; i < count; i++)
		add(stock, &stock->field[i]);

	if (stock->count == first)
		pause_ms(PAUSE_MS);
	else if (stock->gateway->suite->broadcast)
		read_one_by_one(stock, first);
	else
		read_in_rounds(stock, first);
}

static void await_tag(struct stock *stock)
{
	struct inventory *inventory = stock->inventory;
	struct watch *watch = &inventory->watch;
	struct item *item;

	watch->deadline = clock_ms() +
			  (inventory->wait_ms > WAIT_MIN_MS ? inventory->wait_ms : WAIT_MIN_MS);
	item = watch_wait(watch) ? add(stock, &stock->link->tag) : NULL;
	if (item) {
		inventory->rounds++;
		note_failure(stock, watch_visit(watch, &item->read.visit));
	}
}

/* Two tags in one sweep are two, even if one is a clone of the other. */
static bool is_same_tag(const struct item *item, const struct item *other)
{
	const struct visit *a = &item->read.visit, *b = &other->read.visit;

	return item->sweep != other->sweep && a->identified && b->identified &&
	       !strcmp(a->label, b->label) &&
	       (a->result == b->result || a->result == VISIT_INTERRUPTED);
}

static bool is_reported(const struct stock *stock, const struct item *item)
{
	for (const struct item *other = stock->items; other < stock->items + stock->count; other++)
		if (other->reported && is_same_tag(item, other))
			return true;
	return item->reported || item->replaced;
}

static bool is_proven(const struct item *item)
{
	return item->read.visit.result == VISIT_AUTHENTICATED ||
	       item->read.visit.result == VISIT_REVOKED;
}

/* Reports what is proven, or @all. Returns how many tags are no repeats. */
static size_t report(struct stock *stock, size_t first, bool all)
{
	size_t fresh = 0;

	for (struct item *item = stock->items + first; item < stock->items + stock->count; item++) {
		if (is_reported(stock, item))
			continue;
		fresh++;
		item->reported = all || is_proven(item);
		if (item->reported)
			stock->inventory->report(stock->inventory, &item->read.visit);
	}
	stock->inventory->flush(stock->inventory);
	return fresh;
}

/* The tags may have lost power with the reader, and a stranger would then count twice. */
static bool reopen(struct stock *stock)
{
	struct watch *watch = &stock->inventory->watch;
	size_t kept = 0;

	watch->deadline = clock_ms() + REOPEN_MS;
	watch_wait(watch);
	if (!goes_on(stock))
		return false;

	for (size_t i = 0; i < stock->count; i++)
		if (!stock->lists || stock->items[i].reported)
			stock->items[kept++] = stock->items[i];
	stock->count = kept;
	return true;
}

static void take(struct stock *stock)
{
	const int64_t wait_ms = stock->inventory->wait_ms;
	unsigned int sweeps = 0, reopenings = 0;
	int64_t deadline = clock_ms() + wait_ms;

	for (; goes_on(stock); stock->sweep++) {
		const size_t first = stock->count;
		bool again;

		if (stock->lists)
			sweep_field(stock);
		else
			await_tag(stock);

		again = report(stock, first, false);
		if (again)
			deadline = clock_ms() + wait_ms;

		if (stock->link->reader_lost) {
			sweeps = 0;
			again = reopenings++ < REOPENINGS && reopen(stock);
		} else if (!stock->lists) {
			again = stock->count > first;
		} else if (wait_ms) {
			again |= clock_ms() < deadline;
		} else {
			again &= ++sweeps < SWEEPS;
		}
		if (!again || stock->fault.code == E2BIG)
			break;
	}

	report(stock, 0, true);
	if (stock->link->reader_lost)
		stock->fault = stock->link->fault;
}

int inventory_take(struct inventory *inventory, struct gateway *gateway)
{
	struct stock *stock;
	int err = gateway_sync(gateway);

	if (err)
		return err;
	stock = calloc(1, sizeof(*stock));
	if (!stock)
		return fail(gateway->fault, ENOMEM, "out of memory");
	stock->inventory = inventory;
	stock->gateway = gateway;
	stock->link = &inventory->watch.link;

	err = watch_open(&inventory->watch, gateway);
	if (!err) {
		stock->lists = reader_lists(stock->link->reader);
		take(stock);
		watch_close(&inventory->watch);
	}
	note_failure(stock, err);

	*gateway->fault = stock->fault;
	err = -stock->fault.code;
	free(stock);
	return err;
}
