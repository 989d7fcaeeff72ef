// SPDX-License-Identifier: GPL-2.0

#include <err.h>
#include <openssl/evp.h>
#include <stdlib.h>

#include "crypto.h"

static void cbc(const u8 *key, const u8 *iv, u8 *bytes, size_t len, bool encrypt)
{
	static const u8 zeros[AES_LEN];
	EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
	int done;

	if (!context ||
	    !EVP_CipherInit_ex(context, EVP_aes_128_cbc(), NULL, key, iv ?: zeros, encrypt) ||
	    !EVP_CIPHER_CTX_set_padding(context, 0) ||
	    !EVP_CipherUpdate(context, bytes, &done, bytes, len) || (size_t)done != len)
		errx(EXIT_FAILURE, "libcrypto cannot compute AES-128-CBC");
	EVP_CIPHER_CTX_free(context);
}

void aes_encrypt(const u8 key[AES_LEN], const u8 *iv, u8 *bytes, size_t len)
{
	cbc(key, iv, bytes, len, true);
}

void aes_decrypt(const u8 key[AES_LEN], const u8 *iv, u8 *bytes, size_t len)
{
	cbc(key, iv, bytes, len, false);
}

void aes_cmac(u8 mac[AES_LEN], const u8 key[AES_LEN], const u8 *bytes, size_t len)
{
	if (!EVP_Q_mac(NULL, "CMAC", NULL, "AES-128-CBC", NULL, key, AES_LEN, bytes, len,
		       mac, AES_LEN, NULL))
		errx(EXIT_FAILURE, "libcrypto cannot compute AES-CMAC");
}

void aes_short_mac(u8 mac[SHORT_MAC_LEN], const u8 key[AES_LEN], const u8 *bytes, size_t len)
{
	u8 whole[AES_LEN];

	aes_cmac(whole, key, bytes, len);
	for (int i = 0; i < SHORT_MAC_LEN; i++)
		mac[i] = whole[2 * i + 1];
}
