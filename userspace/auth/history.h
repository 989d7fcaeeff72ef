/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_AUTH_HISTORY_H
#define _KIMAP_AUTH_HISTORY_H

#include "store/history.h"
#include "visit.h"

/* For a visit that has just ended. */
int event_make(struct gateway *gateway, const char *reader, const struct visit *visit,
	       struct store_event *event);

/* In one transaction, for the history and for each bit (1 << outlet) in @outlets. */
int events_store(struct gateway *gateway, const struct store_event *events, size_t count,
		 unsigned int outlets);

/* Both of those, for one visit. */
int event_record(struct gateway *gateway, const char *reader,
		 const struct visit *visit, unsigned int outlets);

/* Erases the history that has expired, if that is due. Storing events does too. */
int event_expire(struct gateway *gateway);

/* A read, as every outlet and the history show it. Out of memory, it gives NULL. */
struct json_t *json_event(const struct store_event *event);

#endif /* _KIMAP_AUTH_HISTORY_H */
