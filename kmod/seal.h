/* SPDX-License-Identifier: GPL-2.0 */
/* Sealed records: the only form in which a record leaves the kernel. */
#ifndef _KIMAP_SEAL_H
#define _KIMAP_SEAL_H

#include "master.h"
#include "record.h"

/*
 * XChaCha20's nonce is long enough to draw at random for any number of
 * sealings, and unlike AES it is constant-time on every gateway's processor.
 */
#define KIMAP_SEAL_AEAD		"authenc(hmac(sha256),xchacha20)"
#define KIMAP_SEAL_MAC_LEN	16

/* Seals change->record as the successor of the revision that it had. */
int kimap_seal(const struct kimap_master *master,
	       const struct kimap_suite *suite, struct kimap_change *change);

/* Fails with -EBADMSG, -EKEYREJECTED or -EPROTONOSUPPORT, as kimap.h says. */
int kimap_unseal(const struct kimap_master *master,
		 const struct kimap_suite *suite, u64 id, const u8 *sealed,
		 size_t len, struct kimap_record *record);

#endif /* _KIMAP_SEAL_H */
