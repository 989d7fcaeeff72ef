/* SPDX-License-Identifier: GPL-2.0 */
/* Controls: code with the faults that the tests have to catch. */
#ifndef _KIMAP_SECRETS_LEAKY_H
#define _KIMAP_SECRETS_LEAKY_H

#include "core/search.h"

/* Stops at the first difference. */
bool leaky_equal(const u8 *a, const u8 *b, size_t len);

/* PRESENT's S-box as a table. */
u8 leaky_sbox(u8 nibble);

/* Has no branch and no table, but its time depends on its operands. */
u64 leaky_remainder(u64 secret, u64 modulus);

/* Has no branch on a key, but makes an address of one. */
kimap_search_fn leaky_search;

#endif /* _KIMAP_SECRETS_LEAKY_H */
