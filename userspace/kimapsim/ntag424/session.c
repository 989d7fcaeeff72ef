// SPDX-License-Identifier: GPL-2.0
/* Authentication, the failure counter and secure messaging (DS 9.1). */

#include <openssl/crypto.h>

#include "apdu.h"

#define KEY_RESERVED	0xc0
#define PAD		0x80

/* NXP does not say how long the delay is. Here each such run of failures adds one refusal. */
#define FAILURES_A_DELAY 50

static const u8 to_chip[] = { 0xa5, 0x5a }, from_chip[] = { 0x5a, 0xa5 };

void ntag424_end_session(struct ntag424 *chip)
{
	explicit_bzero(&chip->session, sizeof(chip->session));
}

/* AN figure 11: a try counts as a failure from its first part on, until it succeeds. */
static int count_try(const struct ntag424_memory *memory, struct ntag424_key *key)
{
	const struct ntag424_failure_counter *counter = &memory->failure_counter;
	const u32 failures = load_le(key->failures, 2);

	if (!counter->on && memory->variant != NTAG424_LASTING_DELAY)
		return 0;
	if (counter->on && failures >= load_le(counter->limit, 2))
		return PERMISSION_DENIED;
	if (key->delays < key->failures_in_a_row / FAILURES_A_DELAY) {
		key->delays++;
		return AUTHENTICATION_DELAY;
	}
	key->delays = 0;
	if (key->failures_in_a_row < UINT8_MAX)
		key->failures_in_a_row++;
	if (counter->on)
		store_le(key->failures, 2, failures + 1);
	return 0;
}

static void count_success(const struct ntag424_memory *memory, struct ntag424_key *key)
{
	const u32 decrement = load_le(memory->failure_counter.decrement, 2);
	const u32 failures = load_le(key->failures, 2);

	key->failures_in_a_row = 0;
	if (memory->failure_counter.on)
		store_le(key->failures, 2, failures > decrement ? failures - decrement : 0);
}

int ntag424_authenticate(struct apdu *apdu)
{
	const u8 number = apdu->data[0], caps_len = apdu->data[1];
	struct ntag424 *chip = apdu->chip;
	struct ntag424_key *key;
	int status;

	ntag424_end_session(chip);
	if (apdu->len != 2U + caps_len)
		return LENGTH_ERROR;
	if (number & KEY_RESERVED)
		return PARAMETER_ERROR;
	/* The PICC level has only the originality keys, from 1 on, which need LRP. */
	if (number >= NTAG424_KEYS || (!chip->in_application && !number))
		return NO_SUCH_KEY;
	if (!chip->in_application)
		return PERMISSION_DENIED;
	key = &apdu->memory->keys[number];
	status = count_try(apdu->memory, key);
	if (status)
		return status;

	chip->session.key = number;
	chip->awaited = AWAIT_PROOF;
	memcpy(chip->pcd_caps, apdu->data + 2, sizeof(chip->pcd_caps));
	chip->random(chip, chip->rnd_b, AES_LEN);
	apdu_put(apdu, chip->rnd_b, AES_LEN);
	aes_encrypt(key->value, NULL, apdu->answer, AES_LEN);
	return ADDITIONAL_FRAME;
}

static void rotate(u8 to[AES_LEN], const u8 from[AES_LEN])
{
	for (int i = 0; i < AES_LEN; i++)
		to[i] = from[(i + 1) % AES_LEN];
}

/* DS 9.1.7, which numbers bytes from the end. */
static void derive(u8 session_key[AES_LEN], const u8 *key, const u8 label[2], const u8 *rnd_a,
		   const u8 *rnd_b)
{
	u8 sv[32] = { label[0], label[1], 0x00, 0x01, 0x00, 0x80 };

	memcpy(sv + 6, rnd_a, 8);
	for (int i = 0; i < AES_LEN; i++)
		sv[8 + i] ^= rnd_b[i];
	memcpy(sv + 24, rnd_a + 8, 8);
	aes_cmac(session_key, key, sv, sizeof(sv));
	explicit_bzero(sv, sizeof(sv));
}

int ntag424_check_proof(struct apdu *apdu)
{
	static const u8 pd_caps[6];
	struct ntag424 *chip = apdu->chip;
	struct ntag424_session *session = &chip->session;
	struct ntag424_key *key = &apdu->memory->keys[session->key];
	const u8 *rnd_a = apdu->data;
	u8 rotated[AES_LEN];

	if (apdu->len != 2 * AES_LEN)
		return LENGTH_ERROR;
	aes_decrypt(key->value, NULL, apdu->data, apdu->len);
	rotate(rotated, chip->rnd_b);
	if (CRYPTO_memcmp(rotated, apdu->data + AES_LEN, AES_LEN))
		return AUTHENTICATION_ERROR;

	count_success(apdu->memory, key);
	session->open = true;
	chip->random(chip, session->ti, sizeof(session->ti));
	derive(session->enc_key, key->value, to_chip, rnd_a, chip->rnd_b);
	derive(session->mac_key, key->value, from_chip, rnd_a, chip->rnd_b);

	rotate(rotated, rnd_a);
	apdu_put(apdu, session->ti, sizeof(session->ti));
	apdu_put(apdu, rotated, AES_LEN);
	apdu_put(apdu, pd_caps, sizeof(pd_caps));
	apdu_put(apdu, chip->pcd_caps, sizeof(chip->pcd_caps));
	aes_encrypt(key->value, NULL, apdu->answer, apdu->answer_len);
	return 0;
}

static void make_iv(u8 iv[AES_LEN], const struct ntag424_session *session, const u8 label[2])
{
	memset(iv, 0, AES_LEN);
	memcpy(iv, label, 2);
	memcpy(iv + 2, session->ti, 4);
	store_le(iv + 6, 2, session->counter);
	aes_encrypt(session->enc_key, NULL, iv, AES_LEN);
}

static void make_mac(u8 mac[SHORT_MAC_LEN], const struct ntag424_session *session, u8 code,
		     const u8 *bytes, size_t len)
{
	u8 message[7 + NTAG424_DATA_MAX] = { code };

	store_le(message + 1, 2, session->counter);
	memcpy(message + 3, session->ti, 4);
	memcpy(message + 7, bytes, len);
	aes_short_mac(mac, session->mac_key, message, 7 + len);
}

static int check_mac(struct apdu *apdu, size_t head)
{
	u8 mac[SHORT_MAC_LEN];

	if (apdu->len < head + sizeof(mac))
		return LENGTH_ERROR;
	apdu->len -= sizeof(mac);
	make_mac(mac, &apdu->chip->session, apdu->ins, apdu->data, apdu->len);
	return CRYPTO_memcmp(mac, apdu->data + apdu->len, sizeof(mac)) ? INTEGRITY_ERROR : 0;
}

static int decrypt(struct apdu *apdu, size_t head)
{
	const size_t len = apdu->len - head;
	u8 iv[AES_LEN];

	if (len % AES_LEN)
		return LENGTH_ERROR;
	make_iv(iv, &apdu->chip->session, to_chip);
	aes_decrypt(apdu->chip->session.enc_key, iv, apdu->data + head, len);

	for (int padding = 0; padding < AES_LEN; padding++)
		if (apdu->data[--apdu->len])
			break;
	return apdu->data[apdu->len] == PAD ? 0 : INTEGRITY_ERROR;
}

int ntag424_unwrap(struct apdu *apdu, enum ntag424_mode mode, size_t head, size_t len)
{
	struct ntag424_session *session = &apdu->chip->session;
	int status = 0;

	if (session->open) {
		apdu->mode = mode;
		if (session->counter == UINT16_MAX)
			return INTEGRITY_ERROR;
		if (mode != NTAG424_PLAIN)
			status = check_mac(apdu, head);
		if (!status && mode == NTAG424_FULL && len && apdu->len > head)
			status = decrypt(apdu, head);
		if (status)
			return status;
		memset(apdu->data + apdu->len, 0, sizeof(apdu->data) - apdu->len);
		session->counter++;
	}
	return apdu->len < head || (len != ANY_LEN && apdu->len != head + len) ? LENGTH_ERROR : 0;
}

size_t ntag424_wrapped_len(const struct apdu *apdu, size_t len)
{
	if (apdu->mode == NTAG424_FULL && len)
		len += AES_LEN - len % AES_LEN;
	return apdu->mode == NTAG424_PLAIN ? len : len + SHORT_MAC_LEN;
}

int ntag424_wrap(struct apdu *apdu, int status)
{
	const struct ntag424_session *session = &apdu->chip->session;
	size_t len;
	u8 iv[AES_LEN];

	if (!session->open || apdu->mode == NTAG424_PLAIN)
		return status;

	len = ntag424_wrapped_len(apdu, apdu->answer_len) - SHORT_MAC_LEN;
	if (len > apdu->answer_len) {
		memset(apdu->answer + apdu->answer_len, 0, len - apdu->answer_len);
		apdu->answer[apdu->answer_len] = PAD;
		make_iv(iv, session, from_chip);
		aes_encrypt(session->enc_key, iv, apdu->answer, len);
	}
	make_mac(apdu->answer + len, session, status & 0xff, apdu->answer, len);
	apdu->answer_len = len + SHORT_MAC_LEN;
	return status;
}
