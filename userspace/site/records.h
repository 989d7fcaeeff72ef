/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Changes to a site's records: the kernel seals them, and the store takes them.
 * Each call is one commit, durable on return.
 */
#ifndef _KIMAP_SITE_RECORDS_H
#define _KIMAP_SITE_RECORDS_H

#include "gateway.h"

/* Draws the first of a run of record ids. */
int records_draw_id(struct gateway *gateway, uint64_t *id);

/* Copies what the kernel sealed into the store's form of a record. */
void records_fill(struct store_record *record, const struct kimap_record *change);

/* What the record of an NTAG 424 DNA holds besides its key. */
struct records_chip {
	const uint8_t *uid, *side;
};

/*
 * Stores a new attempt at enrolment, and gives its key. Wipe @key, and sync afterwards.
 * If it @replaces the label's tag, that is revoked in the same commit. @chip may be NULL.
 */
int records_add(struct gateway *gateway, const char *label, bool replaces,
		const struct records_chip *chip, struct kimap_first_key *key);

/*
 * Stores what reads must have durable before their OFFERs or, if @confirmed, before
 * their tags count as authenticated. Where a swap is refused, the kernel gets the
 * store's record. Those updates that say so are stored even if this fails.
 */
int records_update(struct gateway *gateway, struct store_update *const *updates, size_t count,
		   bool confirmed);

/* Revokes the label's tag, or all its unfinished enrolments. Sync afterwards. */
int records_revoke(struct gateway *gateway, const char *label, uint64_t *period);

/* Stores the @change of an exchange that releases its tag. The store calls that revoked. */
int records_store_release(struct gateway *gateway, const struct kimap_record *change);

/* Releases a record that is in period 1, or is released already. Sync afterwards. */
int records_release(struct gateway *gateway, uint64_t id);

#endif /* _KIMAP_SITE_RECORDS_H */
