// SPDX-License-Identifier: GPL-2.0

#include <crypto/aead.h>
#include <linux/random.h>
#include <linux/scatterlist.h>
#include <linux/slab.h>

#include "seal.h"

/* Stores hold these formats. Any change to one needs a new version. */
#define SEAL_PLAIN	1
#define SEAL_CHIP	2	/* its body ends with the chip */

#define SEAL_REVOKED	BIT(0)
#define SEAL_PENDING	BIT(1)
#define SEAL_RELEASED	BIT(2)

struct sealed_header {
	u8 version;
	u8 fingerprint[KIMAP_FINGERPRINT_LEN];
	u8 nonce[24];		/* starts with the revision */
};

struct sealed_body {
	u8 flags;
	__be32 serial;
	__be64 period;
	u8 key[KIMAP_KEY_MAX];
	u8 pending[KIMAP_KEY_MAX];
	struct kimap_chip chip;
} __packed;

/* All that precedes the body is associated data. The MAC follows the body at once. */
struct envelope {
	u8 suite;
	__be64 id;
	union {
		struct {
			struct sealed_header header;
			struct sealed_body body;
		} __packed;
		u8 sealed[KIMAP_SEALED_MAX];
	};
} __packed;

static_assert(sizeof(struct sealed_header) + sizeof(struct sealed_body) + KIMAP_SEAL_MAC_LEN <=
	      KIMAP_SEALED_MAX);

/* Only ntag424 has the second, so gateways of an older release can share any other site. */
static u8 version_of(const struct kimap_suite *suite)
{
	return kimap_has_chips(suite) ? SEAL_CHIP : SEAL_PLAIN;
}

static size_t body_len(const struct kimap_suite *suite)
{
	return kimap_has_chips(suite) ? sizeof(struct sealed_body) :
					offsetof(struct sealed_body, chip);
}

static size_t sealed_len(const struct kimap_suite *suite)
{
	return sizeof(struct sealed_header) + body_len(suite) + KIMAP_SEAL_MAC_LEN;
}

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

static int envelope_crypt(const struct kimap_master *master, const struct kimap_suite *suite,
			  struct envelope *envelope, bool encrypt)
{
	struct sealed_header *header = &envelope->header;
	struct aead_request *request;
	struct scatterlist sg;
	u8 iv[32] = { };	/* the nonce, then the position in the stream */
	int err;

	request = aead_request_alloc(master->aead, GFP_KERNEL);
	if (!request)
		return -ENOMEM;

	header->version = version_of(suite);
	memcpy(header->fingerprint, master->fingerprint, KIMAP_FINGERPRINT_LEN);
	memcpy(iv, header->nonce, sizeof(header->nonce));

	sg_init_one(&sg, envelope, sizeof(*envelope));
	aead_request_set_callback(request, CRYPTO_TFM_REQ_MAY_SLEEP, NULL, NULL);
	aead_request_set_ad(request, offsetof(struct envelope, body));
	aead_request_set_crypt(request, &sg, &sg, body_len(suite) +
			       (encrypt ? 0 : KIMAP_SEAL_MAC_LEN), iv);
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

	get_random_bytes(envelope->header.nonce, sizeof(envelope->header.nonce));
	memcpy(change->previous, record->revision, KIMAP_REVISION_LEN);
	memcpy(record->revision, envelope->header.nonce, KIMAP_REVISION_LEN);
	record->serial++;

	body = &envelope->body;
	body->flags = (record->revoked ? SEAL_REVOKED : 0) |
		      (record->has_pending ? SEAL_PENDING : 0) |
		      (record->released ? SEAL_RELEASED : 0);
	body->serial = cpu_to_be32(record->serial);
	body->period = cpu_to_be64(record->period);
	memcpy(body->key, record->key, sizeof(body->key));
	memcpy(body->pending, record->pending, sizeof(body->pending));
	body->chip = record->chip;

	err = envelope_crypt(master, suite, envelope, true);
	change->sealed.len = err ? 0 : sealed_len(suite);
	memcpy(change->sealed.bytes, envelope->sealed, change->sealed.len);

	kfree_sensitive(envelope);
	return err;
}

/* Does @given say that it is not ours to open? */
static int check_header(const struct kimap_master *master, const struct kimap_suite *suite,
			const struct sealed_header *given)
{
	if (given->version != version_of(suite))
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
	const struct sealed_header *given = (const struct sealed_header *)sealed;
	const struct sealed_body *body;
	struct envelope *envelope;
	int err;

	if (len != sealed_len(suite))
		return len && *sealed > SEAL_CHIP ? -EPROTONOSUPPORT : -EBADMSG;

	envelope = envelope_new(suite, id);
	if (!envelope)
		return -ENOMEM;
	memcpy(envelope->sealed, sealed, len);

	/*
	 * The MAC is checked over the header that we would have written. If it
	 * holds, a foreign header is damage, and not another key or version.
	 */
	err = envelope_crypt(master, suite, envelope, false);
	if (err == -EBADMSG)
		err = check_header(master, suite, given) ?: -EBADMSG;
	else if (!err && check_header(master, suite, given))
		err = -EBADMSG;
	if (err)
		goto out;

	body = &envelope->body;
	record->id = id;
	record->revoked = body->flags & SEAL_REVOKED;
	record->released = body->flags & SEAL_RELEASED;
	record->has_pending = body->flags & SEAL_PENDING;
	record->serial = be32_to_cpu(body->serial);
	record->period = be64_to_cpu(body->period);
	memcpy(record->revision, given->nonce, KIMAP_REVISION_LEN);
	memcpy(record->key, body->key, sizeof(record->key));
	memcpy(record->pending, body->pending, sizeof(record->pending));
	record->chip = kimap_has_chips(suite) ? body->chip : (struct kimap_chip){ };
out:
	kfree_sensitive(envelope);
	return err;
}
