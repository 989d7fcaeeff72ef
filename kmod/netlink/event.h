/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_EVENT_H
#define _KIMAP_EVENT_H

#include "request.h"

kimap_announce_fn kimap_event_send;

/* Registers @family, and sends events to its group until it is unregistered. */
int kimap_event_register(struct genl_family *family);
void kimap_event_unregister(const struct genl_family *family);

#endif /* _KIMAP_EVENT_H */
