/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* One key in the port's storage, safe from a power cut at any moment. */
#ifndef _KIMAP_FIRMWARE_KEYSTORE_H
#define _KIMAP_FIRMWARE_KEYSTORE_H

#include "core/suite.h"

struct kimap_keystore {
	u8 suite_id;
	u8 page;	/* the next key goes to the one after it */
};

enum kimap_keystore_result {
	KIMAP_KEYSTORE_BLANK,
	KIMAP_KEYSTORE_KEYED,
	/* Damaged, worn out, or of another version or suite. Never blank. */
	KIMAP_KEYSTORE_UNUSABLE,
};

/* Finds the key, and erases whatever a power cut left beside it. */
enum kimap_keystore_result kimap_keystore_open(struct kimap_keystore *store,
					       u8 suite_id,
					       u8 key[KIMAP_KEY_MAX]);

/*
 * Replaces the key, with the same work whether or not it differs. After a
 * failure the storage holds either key, and must be opened again.
 */
bool kimap_keystore_save(struct kimap_keystore *store, const u8 *key, u8 len);

#endif /* _KIMAP_FIRMWARE_KEYSTORE_H */
