// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/clock.h"
#include "poller.h"

#define POLL_MS		25
#define REOPEN_MS	500

static int open_reader(struct watch *watch, struct fault *fault)
{
	return watch->open ? watch->open(watch, fault) :
			     reader_open(&watch->link.reader, watch->reader, fault);
}

int watch_open(struct watch *watch, struct gateway *gateway)
{
	int err;

	watch->gateway = gateway;
	watch->link = (struct air_link){ .suite = gateway->suite };
	watch->reported = false;

	err = open_reader(watch, gateway->fault);
	if (err) {
		watch->link.reader_lost = true;
		watch->link.fault = *gateway->fault;
	}
	return err;
}

void watch_close(struct watch *watch)
{
	reader_close(watch->link.reader);
	watch->link.reader = NULL;
}

static void reopen(struct watch *watch)
{
	struct air_link *link = &watch->link;
	struct fault fault;

	if (link->reader) {
		gateway_notice(watch->gateway, "%s; reopening the reader", link->fault.text);
		watch_close(watch);
	}

	pause_ms(REOPEN_MS);
	if (*watch->stop)
		return;

	if (!open_reader(watch, &fault)) {
		gateway_notice(watch->gateway, "the reader %s is back", watch->reader);
		link->reader_lost = false;
		return;
	}

	if (strcmp(fault.text, link->fault.text))
		gateway_notice(watch->gateway, "%s; still trying", fault.text);
	link->fault = fault;
}

static bool is_over(const struct watch *watch)
{
	return *watch->stop || (watch->deadline && clock_ms() >= watch->deadline);
}

static void rest(struct watch *watch)
{
	struct gateway *gateway = watch->gateway;
	bool cut_off;

	if (!watch->follows) {
		pause_ms(POLL_MS);
		return;
	}

	cut_off = gateway_follow(gateway, POLL_MS);
	if (cut_off != watch->cut_off)
		gateway_notice(gateway, "%s",
			       cut_off ? gateway->fault->text : "the store is well again");
	watch->cut_off = cut_off;
}

bool watch_wait(struct watch *watch)
{
	struct air_link *link = &watch->link;

	while (!is_over(watch)) {
		if (link->reader_lost)
			reopen(watch);
		else if (!link->has_tag)
			air_find(link);
		else if (watch->reported)
			watch->reported = air_holds(link);

		if (!link->has_tag)
			watch->reported = false;
		else if (!watch->reported)
			return true;
		rest(watch);
	}
	return false;
}

int watch_visit(struct watch *watch, struct visit *visit)
{
	const int err = visit_run(watch->gateway, &watch->link, visit);

	watch->reported = !visit->tag_left;
	return err;
}
