// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/clock.h"
#include "poller.h"

#define POLL_MS		25
/* A reader with events is not asked again after this. It is for the store, and a late signal. */
#define WAIT_MS		500
#define REOPEN_MS	500

static int open_reader(struct poller *poller, struct fault *fault)
{
	return poller->open ? poller->open(poller, fault) :
			     reader_open(&poller->link.reader, poller->reader, fault);
}

int poller_open(struct poller *poller, struct gateway *gateway)
{
	int err;

	poller->gateway = gateway;
	poller->link = (struct air_link){ .suite = gateway->suite };
	poller->reported = false;

	err = open_reader(poller, gateway->fault);
	if (err) {
		poller->link.reader_lost = true;
		poller->link.fault = *gateway->fault;
	}
	return err;
}

void poller_close(struct poller *poller)
{
	reader_close(poller->link.reader);
	poller->link.reader = NULL;
}

static void reopen(struct poller *poller)
{
	struct air_link *link = &poller->link;
	struct fault fault;

	if (link->reader) {
		gateway_notice(poller->gateway, "%s; reopening the reader", link->fault.text);
		poller_close(poller);
	}

	pause_ms(REOPEN_MS);
	if (*poller->stop)
		return;

	if (!open_reader(poller, &fault)) {
		gateway_notice(poller->gateway, "the reader %s is back", poller->reader);
		link->reader_lost = false;
		return;
	}

	if (strcmp(fault.text, link->fault.text))
		gateway_notice(poller->gateway, "%s; still trying", fault.text);
	link->fault = fault;
}

static bool is_over(const struct poller *poller)
{
	return *poller->stop || (poller->deadline && clock_ms() >= poller->deadline);
}

static bool await_event(struct poller *poller)
{
	const int64_t left = poller->deadline ? poller->deadline - clock_ms() : WAIT_MS;

	return !poller->link.reader_lost &&
	       reader_wait(poller->link.reader, left < 0 ? 0 : left < WAIT_MS ? left : WAIT_MS);
}

static void rest(struct poller *poller)
{
	const int ms = await_event(poller) ? 0 : POLL_MS;
	struct gateway *gateway = poller->gateway;
	bool cut_off;

	if (!poller->follows) {
		pause_ms(ms);
		return;
	}

	cut_off = gateway_follow(gateway, ms);
	if (cut_off != poller->cut_off)
		gateway_notice(gateway, "%s",
			       cut_off ? gateway->fault->text : "the store is well again");
	poller->cut_off = cut_off;
}

bool poller_wait(struct poller *poller)
{
	struct air_link *link = &poller->link;

	while (!is_over(poller)) {
		if (link->reader_lost)
			reopen(poller);
		else if (!link->has_tag)
			air_find(link);
		else if (poller->reported)
			poller->reported = air_holds(link);

		if (!link->has_tag)
			poller->reported = false;
		else if (!poller->reported)
			return true;
		rest(poller);
	}
	return false;
}

int poller_visit(struct poller *poller, struct visit *visit)
{
	const int err = loop_read_tag(poller->gateway, &poller->link, visit);

	poller->reported = !visit->tag_left;
	return err;
}
