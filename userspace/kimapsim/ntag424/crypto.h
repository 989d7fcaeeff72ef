/* SPDX-License-Identifier: GPL-2.0 */
/* AES-128 from libcrypto, as the chip uses it. A failure ends the program. */
#ifndef _KIMAPSIM_NTAG424_CRYPTO_H
#define _KIMAPSIM_NTAG424_CRYPTO_H

#include "core/base.h"

#define AES_LEN		16
#define SHORT_MAC_LEN	8

/* CBC, in place, on whole blocks. A NULL @iv is all zeros. */
void aes_encrypt(const u8 key[AES_LEN], const u8 *iv, u8 *bytes, size_t len);
void aes_decrypt(const u8 key[AES_LEN], const u8 *iv, u8 *bytes, size_t len);

void aes_cmac(u8 mac[AES_LEN], const u8 key[AES_LEN], const u8 *bytes, size_t len);

/* Every second byte of the CMAC (DS 9.1.3). */
void aes_short_mac(u8 mac[SHORT_MAC_LEN], const u8 key[AES_LEN], const u8 *bytes, size_t len);

#endif /* _KIMAPSIM_NTAG424_CRYPTO_H */
