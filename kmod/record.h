/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_RECORD_H
#define _KIMAP_RECORD_H

#include <linux/string.h>

#include <kimap.h>
#include "core/suite.h"

/* What a record holds besides in ntag424. It never changes. */
struct kimap_chip {
	u8 uid[KIMAP_UID_LEN];
	u8 side[KIMAP_SIDE_LEN];
};

static inline bool kimap_has_chips(const struct kimap_suite *suite)
{
	return suite->id == KIMAP_SUITE_NTAG424;
}

struct kimap_sealed {
	u8 len;
	u8 bytes[KIMAP_SEALED_MAX];
};

/**
 * struct kimap_record - what the server knows of one tag; wipe after use
 * @id: the tag id
 * @period: 1 at enrolment, and one more with each key
 * @serial: one more with each change. It orders the revisions that reached
 *	the store, but two gateways can count alike, so it cannot name one.
 * @revision: names this state of the record
 * @revoked: final. The keys stay, so that the tag can be recognised.
 * @released: revoked so that the chip can go back to its factory keys
 * @has_pending: @pending has been offered to the tag
 * @key: the tag holds this or @pending
 * @pending: the next key, or zeros
 * @chip: or zeros, in a suite without chips
 */
struct kimap_record {
	u64 id;
	u64 period;
	u32 serial;
	u8 revision[KIMAP_REVISION_LEN];
	bool revoked;
	bool released;
	bool has_pending;
	u8 key[KIMAP_KEY_MAX];
	u8 pending[KIMAP_KEY_MAX];
	struct kimap_chip chip;
};

/* A new state of a record, on its way to the store. */
struct kimap_change {
	struct kimap_record record;
	u8 previous[KIMAP_REVISION_LEN];
	struct kimap_sealed sealed;
};

static inline void kimap_record_promote(struct kimap_record *record)
{
	memcpy(record->key, record->pending, sizeof(record->key));
	memzero_explicit(record->pending, sizeof(record->pending));
	record->has_pending = false;
	record->period++;
}

#endif /* _KIMAP_RECORD_H */
