/* SPDX-License-Identifier: GPL-2.0 */
/* The master key, and all that is computed from it. */
#ifndef _KIMAP_MASTER_H
#define _KIMAP_MASTER_H

#include <linux/key.h>

#include <kimap.h>
#include "core/suite.h"

/* Constant once opened, so any number of threads may use it. */
struct kimap_master {
	struct crypto_shash *hmac;
	struct crypto_aead *aead;
	u8 fingerprint[KIMAP_FINGERPRINT_LEN];
};

/* What is sealed in one domain opens in no other. Sealed data depends on these. */
#define KIMAP_DOMAIN_FIXED	BIT(0)	/* the caller may choose nonces */
#define KIMAP_DOMAIN_TAG	BIT(1)	/* a tag's own key, not a server's record */

/* Sets @why, for the caller of the module, if it fails with -ENOKEY or -EOPNOTSUPP. */
int kimap_master_open(struct kimap_master *master, key_serial_t serial,
		      u8 domain, const char **why);
void kimap_master_close(struct kimap_master *master);

/* Computes delta = @k ^ x, where x is the partial key for @run's nonces. */
int kimap_master_delta(const struct kimap_master *master,
		       const struct kimap_suite *suite, u64 id, u64 period,
		       const u8 *k, const struct kimap_run *run, u8 *delta);

int kimap_master_key_print(const struct kimap_master *master, const u8 *key,
			   size_t len, u8 print[KIMAP_KEY_PRINT_LEN]);

#endif /* _KIMAP_MASTER_H */
