/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_EVENT_H
#define _KIMAP_EVENT_H

#include "exchange.h"

void kimap_event_server(const struct kimap_server *server,
			enum kimap_event_type type);
void kimap_event_revoked(const struct kimap_server *server,
			 const struct kimap_record *record);
void kimap_event_exchange(const struct kimap_server *server,
			  const struct kimap_exchange *exchange);

/* No event is sent after this returns. */
void kimap_event_shutdown(void);

#endif /* _KIMAP_EVENT_H */
