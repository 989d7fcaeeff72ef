/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_SITE_CONTEXT_H
#define _KIMAP_SITE_CONTEXT_H

#include "gateway.h"

/* Fills in gateway->server, from a new and empty context if there is none. */
int context_attach(struct gateway *gateway);

/* A record of the store, as kimap_record_load() takes it. */
void context_record(struct kimap_record *to, const struct store_record *from);

/* Is @err the kernel's verdict on a sealed record itself? */
bool context_refuses_record(int err);

#endif /* _KIMAP_SITE_CONTEXT_H */
