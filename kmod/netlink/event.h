/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_EVENT_H
#define _KIMAP_EVENT_H

#include <net/genetlink.h>

#include "../exchange.h"

void kimap_event_server(const struct kimap_server *server,
			enum kimap_event_type type);
void kimap_event_revoked(const struct kimap_server *server,
			 const struct kimap_record *record);
void kimap_event_exchange(const struct kimap_server *server,
			  const struct kimap_exchange *exchange);

/* Registers @family, and sends events to its group until it is unregistered. */
int kimap_event_register(struct genl_family *family);
void kimap_event_unregister(const struct genl_family *family);

#endif /* _KIMAP_EVENT_H */
