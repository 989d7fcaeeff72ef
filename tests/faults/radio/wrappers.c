// SPDX-License-Identifier: GPL-2.0
/*
 * The linker sends these calls of the gateway here first. They are the places
 * outside a transaction where another process could get in between.
 */

#include <poll.h>

#include "radio.h"

typeof(poll) __wrap_poll;
typeof(store_begin) __real_store_begin, __wrap_store_begin;
typeof(store_swap) __real_store_swap, __wrap_store_swap;
typeof(kimap_server_set_cursor) __real_kimap_server_set_cursor,
				__wrap_kimap_server_set_cursor;
typeof(kimap_exchange_offer) __real_kimap_exchange_offer, __wrap_kimap_exchange_offer;
typeof(kimap_exchange_end) __real_kimap_exchange_end, __wrap_kimap_exchange_end;

static void give_way(void)
{
	yield(below(8) ? 1 : 1 + below(20));
}

/* The gateway only polls in order to pause. */
int __wrap_poll(struct pollfd *fds, nfds_t count, int timeout)
{
	give_way();
	return 0;
}

int __wrap_store_begin(struct store *store, struct fault *fault)
{
	struct reader *reader;

	if (!world.hostility)
		return __real_store_begin(store, fault);

	give_way();
	if (below(4000) >= world.hostility)
		return __real_store_begin(store, fault);

	reader = current_reader();
	reader->unsaved |= reader->offered;
	counters[WRITE_FAILED]++;
	return fail(fault, ENOSPC, "the disk is full");
}

int __wrap_store_swap(struct store *store, const struct store_record *record,
		      const uint8_t previous[KIMAP_REVISION_LEN], struct fault *fault)
{
	const int err = __real_store_swap(store, record, previous, fault);

	counters[SWAP_REFUSED] += err == -ESTALE;
	return err;
}

int __wrap_kimap_server_set_cursor(struct kimap *kimap, uint32_t server,
				   const void *cursor, size_t len)
{
	give_way();
	return __real_kimap_server_set_cursor(kimap, server, cursor, len);
}

int __wrap_kimap_exchange_offer(struct kimap *kimap, uint32_t server,
				uint32_t exchange, bool stored,
				struct kimap_offer *offer, struct kimap_step *step)
{
	if (stored)
		oracle_offered(current_reader());
	give_way();
	return __real_kimap_exchange_offer(kimap, server, exchange, stored, offer, step);
}

int __wrap_kimap_exchange_end(struct kimap *kimap, uint32_t server, uint32_t exchange,
			      bool stored, struct kimap_step *step)
{
	int err;

	if (stored)
		oracle_confirmed(current_reader());
	current_reader()->offered = false;
	give_way();
	err = __real_kimap_exchange_end(kimap, server, exchange, stored, step);

	counters[EXCHANGE]++;
	counters[EXPIRED] += err == -ETIMEDOUT;
	counters[STALE] += !err && step->result == KIMAP_RESULT_STALE;
	counters[REJECTED] += !err && step->result == KIMAP_RESULT_REJECTED;
	return err;
}
