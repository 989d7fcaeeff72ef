/* SPDX-License-Identifier: GPL-2.0 */
/* One run of the four messages, between the reader, the kernel and the store. */
#ifndef _KIMAP_AUTH_EXCHANGE_H
#define _KIMAP_AUTH_EXCHANGE_H

#include "air.h"
#include "site/gateway.h"

struct exchange_outcome {
	enum air_result air;
	bool greeted;		/* a HELLO came */
	/* If @air is AIR_OK, the kernel's final word. The record counts anyway. */
	struct kimap_step step;
};

/*
 * With @recover, a paper suite also offers what unconfirmed exchanges would have
 * led to. Fails only if the store or the kernel does; no real OFFER has then left
 * without its write, and the tag has seen an ordinary failure if that could be.
 */
int exchange_run(struct gateway *gateway, struct air_link *link, bool recover,
		 struct exchange_outcome *outcome);

/* Leaves the final word in @step. With @confirmed, the CONFIRM's write is durable. */
void exchange_end(struct gateway *gateway, uint32_t id, bool confirmed, struct kimap_step *step);

#endif /* _KIMAP_AUTH_EXCHANGE_H */
