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
#include "inventory.h"
#include "suites/family.h"

#define SWEEPS		3
#define REOPENINGS	3
#define REOPEN_MS	10000
/* For the next tag at a reader that sees one at a time. */
#define WAIT_MIN_MS	1000

struct item {
	struct batch_tag read;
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
	bool whole;			/* the last list had every tag */
	struct fault doubt;		/* or why it may not have */
	unsigned int sweep;
	size_t count;
	struct item items[READER_FIELD_MAX];
	struct reader_tag field[READER_FIELD_MAX];
	struct batch_tag *fresh[READER_FIELD_MAX];
};

static bool goes_on(const struct stock *stock)
{
	return !*stock->inventory->poller.stop && !stock->link->reader_lost;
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

static enum air_result choose(struct air_link *link, const struct reader_tag *tag)
{
	int chosen;

	if (link->reader_lost)
		return AIR_LOST;

	link->tag = *tag;
	chosen = reader_choose(link->reader, &link->tag, &link->fault);
	link->has_tag = chosen > 0;
	link->reader_lost = chosen < 0;
	if (!chosen)
		fail(&link->fault, ENOSPC, "the field has more than %d tags", READER_FIELD_MAX);
	return link->has_tag ? AIR_OK : AIR_LOST;
}

static void read_together(struct stock *stock, size_t first)
{
	struct tag_batch batch = {
		.gateway = stock->gateway,
		.link = stock->link,
		.choose = choose,
		.stop = stock->inventory->poller.stop,
		.tags = stock->fresh,
	};

	for (size_t i = first; i < stock->count; i++)
		stock->fresh[batch.count++] = &stock->items[i].read;
	note_failure(stock, loop_read_batch(&batch));
	stock->inventory->rounds += batch.rounds;
}

/* Where tags can share no round, each has its tries in a row. */
static void read_one_by_one(struct stock *stock, size_t first)
{
	for (size_t i = first; i < stock->count && goes_on(stock); i++) {
		struct batch_tag *read = &stock->items[i].read;

		if (choose(stock->link, &read->tag) != AIR_OK)
			continue;
		stock->inventory->rounds++;
		note_failure(stock, loop_read_tag(stock->gateway, stock->link, &read->visit));
	}
}

static void sweep_field(struct stock *stock)
{
	const int listed = reader_list(stock->link->reader, stock->field, &stock->whole,
				       &stock->link->fault);
	const size_t first = stock->count;
	size_t count = listed < 0 ? 0 : listed;

	stock->doubt = stock->link->fault;
	stock->link->has_tag = false;
	stock->link->reader_lost = listed < 0;
	for (size_t i = 0; i < first; i++)
		if (!stock->items[i].replaced)
			count = cross_off(stock, &stock->items[i], count);
	for (size_t i = 0; i < count; i++)
		add(stock, &stock->field[i]);

	if (stock->count == first)
		return;
	if (family_of(stock->gateway->suite)->round_max == 1)
		read_one_by_one(stock, first);
	else
		read_together(stock, first);
}

static void await_tag(struct stock *stock)
{
	struct inventory *inventory = stock->inventory;
	struct poller *poller = &inventory->poller;
	struct item *item;

	poller->deadline = clock_ms() +
			  (inventory->wait_ms > WAIT_MIN_MS ? inventory->wait_ms : WAIT_MIN_MS);
	item = poller_wait(poller) ? add(stock, &stock->link->tag) : NULL;
	if (item) {
		inventory->rounds++;
		note_failure(stock, poller_visit(poller, &item->read.visit));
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
	struct poller *poller = &stock->inventory->poller;
	size_t kept = 0;

	poller->deadline = clock_ms() + REOPEN_MS;
	poller_wait(poller);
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
	else if (stock->doubt.code && !stock->whole && !stock->fault.code)
		fail(&stock->fault, stock->doubt.code, "the inventory is not complete: %s",
		     stock->doubt.text);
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
	stock->link = &inventory->poller.link;

	err = poller_open(&inventory->poller, gateway);
	if (!err) {
		stock->lists = reader_lists(stock->link->reader);
		take(stock);
		poller_close(&inventory->poller);
		/* An exchange that expired during its commit has left a retired key behind. */
		gateway_sync(gateway);
	}
	note_failure(stock, err);

	*gateway->fault = stock->fault;
	err = -stock->fault.code;
	free(stock);
	return err;
}
