/* SPDX-License-Identifier: GPL-2.0 */
/*
 * As much of an NTAG 424 DNA as a read touches, in the test's own process. The
 * known answers hold it, like the module, to NXP's bytes.
 */
#ifndef _KIMAP_SELFTESTS_CHIP_H
#define _KIMAP_SELFTESTS_CHIP_H

#include "lib/vectors.h"

#define CHIP_BLOCK_LEN	16
#define CHIP_PROOF_LEN	32
#define CHIP_OFFER_LEN	40

#define FACTORY_KEY bytes_fill(0, 16)

struct chip {
	struct bytes key, uid;
	struct bytes dice;	/* for a test to set: its next random bytes */
	struct bytes xs, xt, ti;
	bool authenticated;
};

/* Chips have numbers, as tag contexts do. A number is used again after 256 more. */
uint32_t chip_new(struct bytes key, struct bytes uid);
struct chip *chip_at(uint32_t number);

struct bytes chip_locator(struct chip *chip);

/* The two halves of AUTH. A wrong @response gets zeros for a proof. */
struct bytes chip_challenge(struct chip *chip);
struct bytes chip_prove(struct chip *chip, struct bytes response);

/* KEY0, which ends the session. True if the chip took the key. */
bool chip_change_key(struct chip *chip, struct bytes offer);

#endif /* _KIMAP_SELFTESTS_CHIP_H */
