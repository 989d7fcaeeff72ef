/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_GATEWAY_EVENT_H
#define _KIMAP_GATEWAY_EVENT_H

#include "store/history.h"
#include "visit.h"

/*
 * Makes the @event of a visit that has just ended, and stores it for the history
 * and for @outlets. @event is filled in even if it cannot be stored.
 */
int event_record(struct gateway *gateway, const char *reader,
		 const struct visit *visit, unsigned int outlets,
		 struct store_event *event);

#endif /* _KIMAP_GATEWAY_EVENT_H */
