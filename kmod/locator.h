/* SPDX-License-Identifier: GPL-2.0 */
/* The rules of docs/protocol.md, for the suites that find a tag by its locator. */
#ifndef _KIMAP_LOCATOR_H
#define _KIMAP_LOCATOR_H

#include "steps.h"

/* Keys times locators that PRESENT's slowest search gets through in some milliseconds. */
#define KIMAP_SHORT_TRIALS BIT(18)

int kimap_locator_search(struct kimap_server *server, struct kimap_query *queries,
			 unsigned int count);

/*
 * Under the server's lock, once the tag has proved the key of @entry, or its @pending
 * one. Leaves the record in the exchange, promoted if due.
 */
enum kimap_result kimap_locator_admit(struct kimap_server *server,
				      struct kimap_exchange *exchange,
				      struct kimap_entry *entry, bool pending);

/* Gives @offer the @len bytes that HELLO @prepared, unless the exchange has become stale. */
int kimap_locator_offer(struct kimap_server *server, struct kimap_exchange *exchange,
			const u8 *prepared, size_t len, struct kimap_message *offer);

/* Once the tag has proved the key that it was offered. */
int kimap_locator_promote(struct kimap_server *server, struct kimap_exchange *exchange);

#endif /* _KIMAP_LOCATOR_H */
