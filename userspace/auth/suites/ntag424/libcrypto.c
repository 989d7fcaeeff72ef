// SPDX-License-Identifier: GPL-2.0

#include <dlfcn.h>
#include <errno.h>
#include <openssl/evp.h>

#include "common/macros.h"
#include "libcrypto.h"

#define SONAME "libcrypto.so." STRINGIFY(OPENSSL_SHLIB_VERSION)

#define FIND(name) (ssl.name = dlsym(library, #name))

static struct {
	typeof(ADDRESS_OF(CRYPTO_memcmp))(CRYPTO_memcmp);
	typeof(ADDRESS_OF(EVP_CIPHER_CTX_free))(EVP_CIPHER_CTX_free);
	typeof(ADDRESS_OF(EVP_CIPHER_CTX_new))(EVP_CIPHER_CTX_new);
	typeof(ADDRESS_OF(EVP_Cipher))(EVP_Cipher);
	typeof(ADDRESS_OF(EVP_CipherInit))(EVP_CipherInit);
	typeof(ADDRESS_OF(EVP_Q_mac))(EVP_Q_mac);
	typeof(ADDRESS_OF(EVP_aes_128_cbc))(EVP_aes_128_cbc);
	bool loaded;
} ssl;

int libcrypto_load(struct fault *fault)
{
	void *library;

	if (ssl.loaded)
		return 0;

	library = dlopen(SONAME, RTLD_NOW);
	ssl.loaded = library && FIND(CRYPTO_memcmp) && FIND(EVP_CIPHER_CTX_free) &&
		     FIND(EVP_CIPHER_CTX_new) && FIND(EVP_Cipher) && FIND(EVP_CipherInit) &&
		     FIND(EVP_Q_mac) && FIND(EVP_aes_128_cbc);
	if (ssl.loaded)
		return 0;
	return fail(fault, ELIBACC, "changing an NTAG 424 DNA needs OpenSSL's " SONAME ": %s",
		    dlerror());
}

static int refused(struct fault *fault)
{
	return fail(fault, ELIBBAD, "libcrypto refuses AES; check OpenSSL's configuration");
}

/* Freeing the context wipes its round keys. */
static int cbc(const uint8_t *key, const uint8_t *iv, uint8_t *data, size_t len, bool encrypt,
	       struct fault *fault)
{
	static const uint8_t zeros[KIMAP_BLOCK_LEN];
	const int err = libcrypto_load(fault);
	EVP_CIPHER_CTX *context;
	bool done;

	if (err)
		return err;

	context = ssl.EVP_CIPHER_CTX_new();
	done = context &&
	       ssl.EVP_CipherInit(context, ssl.EVP_aes_128_cbc(), key, iv ?: zeros, encrypt) &&
	       ssl.EVP_Cipher(context, data, data, len) > 0;
	ssl.EVP_CIPHER_CTX_free(context);
	return done ? 0 : refused(fault);
}

int libcrypto_encrypt(const uint8_t key[KIMAP_BLOCK_LEN], const uint8_t *iv, uint8_t *data,
		      size_t len, struct fault *fault)
{
	return cbc(key, iv, data, len, true, fault);
}

int libcrypto_decrypt(const uint8_t key[KIMAP_BLOCK_LEN], const uint8_t *iv, uint8_t *data,
		      size_t len, struct fault *fault)
{
	return cbc(key, iv, data, len, false, fault);
}

int libcrypto_cmac(const uint8_t key[KIMAP_BLOCK_LEN], const uint8_t *data, size_t len,
		   uint8_t cmac[KIMAP_BLOCK_LEN], struct fault *fault)
{
	const int err = libcrypto_load(fault);

	if (err || ssl.EVP_Q_mac(NULL, "CMAC", NULL, "AES-128-CBC", NULL, key, KIMAP_BLOCK_LEN,
				 data, len, cmac, KIMAP_BLOCK_LEN, NULL))
		return err;
	return refused(fault);
}

bool libcrypto_equal(const uint8_t *a, const uint8_t *b, size_t len)
{
	return !ssl.CRYPTO_memcmp(a, b, len);
}
