// SPDX-License-Identifier: GPL-2.0
/*
 * Everything derived from the master key is HMAC-SHA-256(master, label || data).
 * No label is the start of another, so no two uses share an input.
 */

#include <crypto/aead.h>
#include <crypto/authenc.h>
#include <crypto/hash.h>
#include <crypto/sha2.h>
#include <crypto/skcipher.h>
#include <keys/user-type.h>
#include <linux/fips.h>

#include "master.h"
#include "seal.h"

static int derive(const struct kimap_master *master, const char *label,
		  const void *data, size_t data_len, u8 *out, size_t out_len)
{
	SHASH_DESC_ON_STACK(desc, master->hmac);
	u8 digest[SHA256_DIGEST_SIZE];
	int err;

	desc->tfm = master->hmac;
	err = crypto_shash_init(desc) ?:
	      crypto_shash_update(desc, label, strlen(label)) ?:
	      crypto_shash_finup(desc, data, data_len, digest);
	if (!err)
		memcpy(out, digest, out_len);

	shash_desc_zero(desc);
	memzero_explicit(digest, sizeof(digest));
	return err;
}

static int key_hmac(struct crypto_shash *hmac, key_serial_t serial, const char **why)
{
	const struct user_key_payload *payload;
	int err = -ENOKEY;
	struct key *key;
	key_ref_t ref;

	ref = lookup_user_key(serial, 0, KEY_NEED_SEARCH);
	if (IS_ERR(ref)) {
		*why = "no key with that serial is in the caller's reach";
		return PTR_ERR(ref) == -ENOMEM ? -ENOMEM : -ENOKEY;
	}
	key = key_ref_to_ptr(ref);

	/* The prefix keeps other subsystems' logon keys from being used here. */
	if (key->type != &key_type_logon ||
	    !strstarts(key->description, KIMAP_KEY_PREFIX)) {
		*why = "the master key must be a logon key whose description starts with kimap:";
		goto out;
	}

	down_read(&key->sem);
	payload = user_key_payload_locked(key);
	if (!payload)
		*why = "the master key has been revoked";
	else if (payload->datalen != KIMAP_MASTER_LEN)
		*why = "the master key must be 32 bytes long";
	else
		err = crypto_shash_setkey(hmac, payload->data, payload->datalen);
	up_read(&key->sem);
out:
	key_ref_put(ref);
	return err;
}

static int key_aead(struct kimap_master *master, u8 domain)
{
	struct {
		u16 param_len, param_type;
		struct crypto_authenc_key_param param;
		u8 mac[SHA256_DIGEST_SIZE];
		u8 cipher[SHA256_DIGEST_SIZE];
	} key = {
		.param_len = offsetof(typeof(key), mac),
		.param_type = CRYPTO_AUTHENC_KEYA_PARAM,
		.param.enckeylen = cpu_to_be32(sizeof(key.cipher)),
	};
	int err;

	err = derive(master, "kimap seal mac", &domain, 1, key.mac,
		     sizeof(key.mac)) ?:
	      derive(master, "kimap seal cipher", &domain, 1, key.cipher,
		     sizeof(key.cipher)) ?:
	      derive(master, "kimap fingerprint", &domain, 1,
		     master->fingerprint, sizeof(master->fingerprint)) ?:
	      crypto_aead_setkey(master->aead, (u8 *)&key, sizeof(key)) ?:
	      crypto_aead_setauthsize(master->aead, KIMAP_SEAL_MAC_LEN);

	memzero_explicit(&key, sizeof(key));
	return err;
}

/* The crypto API's own ENOENT would pass for a missing record or family. */
static int explain_lack(int err, const char *lack, const char **why)
{
	if (err == -ENOMEM)
		return err;
	if (err == -EINTR)
		return -ECANCELED;
	*why = lack;
	return -EOPNOTSUPP;
}

static const char *what_the_aead_lacks(void)
{
	if (fips_enabled)
		return "FIPS mode forbids XChaCha20, which seals records; boot without fips=1";
	if (!crypto_has_skcipher("xchacha20", 0, CRYPTO_ALG_ASYNC))
		return "the kernel lacks xchacha20; enable or load CONFIG_CRYPTO_CHACHA20";
	return "the kernel lacks authenc; enable or load CONFIG_CRYPTO_AUTHENC";
}

int kimap_master_open(struct kimap_master *master, key_serial_t serial,
		      u8 domain, const char **why)
{
	int err;

	master->hmac = crypto_alloc_shash("hmac(sha256)", 0, 0);
	if (IS_ERR(master->hmac))
		return explain_lack(PTR_ERR(master->hmac),
				    "the kernel lacks hmac(sha256); enable CONFIG_CRYPTO_HMAC and CONFIG_CRYPTO_SHA256",
				    why);

	err = key_hmac(master->hmac, serial, why);
	if (err)
		goto err_hmac;

	master->aead = crypto_alloc_aead(KIMAP_SEAL_AEAD, 0, CRYPTO_ALG_ASYNC);
	if (IS_ERR(master->aead)) {
		err = explain_lack(PTR_ERR(master->aead), what_the_aead_lacks(), why);
		goto err_hmac;
	}

	err = key_aead(master, domain);
	if (err)
		goto err_aead;

	return 0;

err_aead:
	crypto_free_aead(master->aead);
err_hmac:
	crypto_free_shash(master->hmac);
	return err;
}

void kimap_master_close(struct kimap_master *master)
{
	crypto_free_aead(master->aead);
	crypto_free_shash(master->hmac);
}

int kimap_master_delta(const struct kimap_master *master,
		       const struct kimap_suite *suite, u64 id, u64 period,
		       const u8 *k, const struct kimap_run *run, u8 *delta)
{
	u8 input[16 + KIMAP_KEY_MAX + 2 * KIMAP_WORD_MAX], x[KIMAP_KEY_MAX];
	u8 *nonces = input + 16 + suite->key_len;
	int err;

	kimap_store64(input, id);
	kimap_store64(input + 8, period);
	memcpy(input + 16, k, suite->key_len);
	memcpy(nonces, run->xs, suite->word_len);
	memcpy(nonces + suite->word_len, run->xt, suite->word_len);

	err = derive(master, "kimap partial key", input,
		     nonces + 2 * suite->word_len - input, x, sizeof(x));
	if (!err)
		kimap_xor(delta, k, x, suite->key_len);

	memzero_explicit(input, sizeof(input));
	memzero_explicit(x, sizeof(x));
	return err;
}

int kimap_master_key_print(const struct kimap_master *master, const u8 *key,
			   size_t len, u8 print[KIMAP_KEY_PRINT_LEN])
{
	return derive(master, "kimap key print", key, len, print,
		      KIMAP_KEY_PRINT_LEN);
}
