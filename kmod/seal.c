// SPDX-License-Identifier: GPL-2.0

#include <crypto/aead.h>
#include <linux/random.h>
#include <linux/scatterlist.h>
#include <linux/slab.h>

#include "seal.h"

#define SEAL_VERSION	1

#define SEAL_REVOKED	BIT(0)
#define SEAL_PENDING	BIT(1)

/* Stores hold this format. Any change to it needs a new version. */
struct sealed {
	u8 version;
	u8 fingerprint[KIMAP_FINGERPRINT_LEN];
	u8 nonce[24];		/* starts with the revision */
	struct sealed_body {
		u8 flags;
		__be32 serial;
		__be64 period;
		u8 key[KIMAP_KEY_MAX];
		u8 pending[KIMAP_KEY_MAX];
	} __packed body;
	u8 mac[KIMAP_SEAL_MAC_LEN];
} __packed;

static_assert(sizeof(struct sealed) == KIMAP_SEALED_LEN);

/* All that precedes the body is associated data. */
struct envelope {
	u8 suite;
	__be64 id;
	struct sealed sealed;
} __packed;

/* On the heap, since a scatterlist cannot point into the stack. */
static struct envelope *envelope_new(const struct kimap_suite *suite, u64 id)
{
	struct envelope *envelope = kzalloc(sizeof(*envelope), GFP_KERNEL);

	if (envelope) {
		envelope->suite = suite->id;
		envelope->id = cpu_to_be64(id);
	}
	return envelope;
}

static int envelope_crypt(const struct kimap_master *master,
			  struct envelope *envelope, bool encrypt)
{
	struct sealed *sealed = &envelope->sealed;
	struct aead_request *request;
	struct scatterlist sg;
	u8 iv[32] = { };	/* the nonce, then the position in the stream */
	int err;

	request = aead_request_alloc(master->aead, GFP_KERNEL);
	if (!request)
		return -ENOMEM;

	sealed->version = SEAL_VERSION;
	memcpy(sealed->fingerprint, master->fingerprint, KIMAP_FINGERPRINT_LEN);
	memcpy(iv, sealed->nonce, sizeof(sealed->nonce));

	sg_init_one(&sg, envelope, sizeof(*envelope));
	aead_request_set_callback(request, CRYPTO_TFM_REQ_MAY_SLEEP, NULL, NULL);
	aead_request_set_ad(request, offsetof(struct envelope, sealed.body));
	aead_request_set_crypt(request, &sg, &sg, sizeof(sealed->body) +
			       (encrypt ? 0 : sizeof(sealed->mac)), iv);
	err = encrypt ? crypto_aead_encrypt(request) :
			crypto_aead_decrypt(request);

	aead_request_free(request);
	return err;
}

int kimap_seal(const struct kimap_master *master,
	       const struct kimap_suite *suite, struct kimap_change *change)
{
	struct kimap_record *record = &change->record;
	struct envelope *envelope;
	struct sealed_body *body;
	int err;

	envelope = envelope_new(suite, record->id);
	if (!envelope)
		return -ENOMEM;

	get_random_bytes(envelope->sealed.nonce, sizeof(envelope->sealed.nonce));
	memcpy(change->previous, record->revision, KIMAP_REVISION_LEN);
	memcpy(record->revision, envelope->sealed.nonce, KIMAP_REVISION_LEN);
	record->serial++;

	body = &envelope->sealed.body;
	body->flags = (record->revoked ? SEAL_REVOKED : 0) |
		      (record->has_pending ? SEAL_PENDING : 0);
	body->serial = cpu_to_be32(record->serial);
	body->period = cpu_to_be64(record->period);
	memcpy(body->key, record->key, sizeof(body->key));
	memcpy(body->pending, record->pending, sizeof(body->pending));

	err = envelope_crypt(master, envelope, true);
	if (!err)
		memcpy(change->sealed, &envelope->sealed, KIMAP_SEALED_LEN);

	kfree_sensitive(envelope);
	return err;
}

/* Does @given say that it is not ours to open? */
static int check_header(const struct kimap_master *master,
			const struct sealed *given)
{
	if (given->version != SEAL_VERSION)
		return -EPROTONOSUPPORT;
	if (memcmp(given->fingerprint, master->fingerprint,
		   KIMAP_FINGERPRINT_LEN))
		return -EKEYREJECTED;
	return 0;
}

int kimap_unseal(const struct kimap_master *master,
		 const struct kimap_suite *suite, u64 id, const u8 *sealed,
		 size_t len, struct kimap_record *record)
{
	const struct sealed *given = (const struct sealed *)sealed;
	const struct sealed_body *body;
	struct envelope *envelope;
	int err;

	if (len != sizeof(*given))
		return len && *sealed > SEAL_VERSION ? -EPROTONOSUPPORT : -EBADMSG;

	envelope = envelope_new(suite, id);
	if (!envelope)
		return -ENOMEM;
	envelope->sealed = *given;

	/*
	 * The MAC is checked over the header that we would have written. If it
	 * holds, a foreign header is damage, and not another key or version.
	 */
	err = envelope_crypt(master, envelope, false);
	if (err == -EBADMSG)
		err = check_header(master, given) ?: -EBADMSG;
	else if (!err && check_header(master, given))
		err = -EBADMSG;
	if (err)
		goto out;

	body = &envelope->sealed.body;
	record->id = id;
	record->revoked = body->flags & SEAL_REVOKED;
	record->has_pending = body->flags & SEAL_PENDING;
	record->serial = be32_to_cpu(body->serial);
	record->period = be64_to_cpu(body->period);
	memcpy(record->revision, given->nonce, KIMAP_REVISION_LEN);
	memcpy(record->key, body->key, sizeof(record->key));
	memcpy(record->pending, body->pending, sizeof(record->pending));
out:
	kfree_sensitive(envelope);
	return err;
}
