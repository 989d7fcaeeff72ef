/* SPDX-License-Identifier: GPL-2.0 */
/*
 * AES-128 from OpenSSL's libcrypto, which is loaded when it is first needed: linked in, it
 * would slow down the start of every command. These fail only if the library does.
 */
#ifndef _KIMAP_AUTH_NTAG424_LIBCRYPTO_H
#define _KIMAP_AUTH_NTAG424_LIBCRYPTO_H

#include "common/fault.h"
#include "libkimap/libkimap.h"

int libcrypto_load(struct fault *fault);

/* CBC, in place, on whole blocks. With no @iv it starts from zeros. */
int libcrypto_encrypt(const uint8_t key[KIMAP_BLOCK_LEN], const uint8_t *iv, uint8_t *data,
		      size_t len, struct fault *fault);
int libcrypto_decrypt(const uint8_t key[KIMAP_BLOCK_LEN], const uint8_t *iv, uint8_t *data,
		      size_t len, struct fault *fault);

int libcrypto_cmac(const uint8_t key[KIMAP_BLOCK_LEN], const uint8_t *data, size_t len,
		   uint8_t cmac[KIMAP_BLOCK_LEN], struct fault *fault);

/* In constant time, and only once the library is loaded. */
bool libcrypto_equal(const uint8_t *a, const uint8_t *b, size_t len);

#endif /* _KIMAP_AUTH_NTAG424_LIBCRYPTO_H */
