/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The gateway's writes. Each is one transaction, durable on return. -ESTALE is
 * a refused compare and swap; the kernel then has the store's record.
 */
#ifndef _KIMAP_SITE_RECORDS_H
#define _KIMAP_SITE_RECORDS_H

#include "gateway.h"

/* xs || xt of an exchange in a suite of the paper. Otherwise @len is 0. */
struct nonces {
	uint8_t bytes[STORE_NONCES_MAX];
	size_t len;
};

/* Draws the first of a run of record ids. */
int ledger_draw_id(struct gateway *gateway, uint64_t *id);

/* Copies what the kernel sealed into the store's form of a record. */
void ledger_fill(struct store_record *record, const struct kimap_record *change);

/* Stores a new attempt at enrolment, and gives its key. Wipe @key. */
int ledger_add(struct gateway *gateway, const char *label,
	       struct kimap_first_key *key);

/* What has to be durable before the OFFER leaves. */
int ledger_offer(struct gateway *gateway, const struct kimap_step *hello,
		 const struct nonces *nonces);

/* What has to be durable before the tag counts as authenticated. */
int ledger_confirm(struct gateway *gateway, const struct kimap_step *confirm,
		   const struct nonces *nonces);

struct ledger_change {
	const struct kimap_record *record;
	bool stored;		/* filled in; false if its swap was refused */
};

/*
 * Either of those two for all the tags of a round, in kimap128. A refused swap
 * spoils no other. After a failure, no change counts as stored.
 */
int ledger_round(struct gateway *gateway, struct ledger_change *changes, size_t count,
		 bool confirmed);

/* Revokes the label's tag, or all its unfinished enrolments. Sync afterwards. */
int ledger_revoke(struct gateway *gateway, const char *label, uint64_t *period);

#endif /* _KIMAP_SITE_RECORDS_H */
