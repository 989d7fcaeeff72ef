// SPDX-License-Identifier: GPL-2.0

#include <sys/random.h>

#include "common/clock.h"
#include "libcrypto.h"
#include "session.h"

#define BLOCK		KIMAP_BLOCK_LEN
#define MAC_LEN		8
#define PADDED_MAX	(NTAG424_FULL_MAX + 1)

#define TO_TAG		0xa55a
#define FROM_TAG	0x5aa5

const uint8_t ntag424_factory_key[KIMAP_BLOCK_LEN];

/* No other try would mend a failure of this machine's own. */
static enum air_result computed(int err)
{
	return err ? AIR_FOREIGN : AIR_OK;
}

static enum air_result verify(struct ntag424_session *session, const char *name,
			      const uint8_t *got, const uint8_t *expected, size_t len)
{
	if (libcrypto_equal(got, expected, len))
		return AIR_OK;
	fail(&session->link->fault, EBADMSG, "the answer to %s is not authentic", name);
	return AIR_LOST;
}

static enum air_result transmit(struct ntag424_session *session, struct ntag424_command *command)
{
	session->n++;
	return ntag424_transmit(session->link, command);
}

static void rot(uint8_t out[BLOCK], const uint8_t in[BLOCK])
{
	memcpy(out, in + 1, BLOCK - 1);
	out[BLOCK - 1] = in[0];
}

static int derive(struct ntag424_session *session, unsigned int label, const uint8_t xs[BLOCK],
		  const uint8_t xt[BLOCK], uint8_t key[BLOCK])
{
	uint8_t sv[2 * BLOCK] = { label >> 8, label, 0x00, 0x01, 0x00, 0x80, xs[0], xs[1] };
	int err;

	for (int i = 0; i < 6; i++)
		sv[8 + i] = xs[2 + i] ^ xt[i];
	memcpy(sv + 14, xt + 6, 10);
	memcpy(sv + 24, xs + 8, 8);

	err = libcrypto_cmac(session->key, sv, sizeof(sv), key, &session->link->fault);
	explicit_bzero(sv, sizeof(sv));
	return err;
}

static int respond(struct ntag424_session *session, uint8_t xs[BLOCK], uint8_t xt[BLOCK],
		   uint8_t response[KIMAP_PROOF_LEN])
{
	struct fault *fault = &session->link->fault;
	const int err = libcrypto_decrypt(session->key, NULL, xt, BLOCK, fault);

	if (err)
		return err;
	if (getentropy(xs, BLOCK))
		return fail_errno(fault, "cannot draw a nonce");

	memcpy(response, xs, BLOCK);
	rot(response + BLOCK, xt);
	return libcrypto_encrypt(session->key, NULL, response, KIMAP_PROOF_LEN, fault);
}

enum air_result ntag424_auth(struct ntag424_session *session, uint8_t key_number,
			     const uint8_t key[KIMAP_BLOCK_LEN])
{
	struct {
		uint8_t xs[BLOCK], xt[BLOCK], turned[BLOCK];
		uint8_t response[KIMAP_PROOF_LEN], proof[KIMAP_PROOF_LEN];
	} run = { };
	struct air_link *link = session->link;
	enum air_result air;

	session->key_number = key_number;
	memmove(session->key, key, BLOCK);

	air = ntag424_challenge(link, key_number, clock_ms() + KIMAP_TIMEOUT_MS_DEFAULT, run.xt) ?:
	      computed(respond(session, run.xs, run.xt, run.response)) ?:
	      ntag424_prove(link, run.response, run.proof) ?:
	      computed(libcrypto_decrypt(key, NULL, run.proof, sizeof(run.proof), &link->fault));

	rot(run.turned, run.xs);
	air = air ?: verify(session, "AUTH", run.proof + NTAG424_TI_LEN, run.turned, BLOCK) ?:
	      computed(derive(session, TO_TAG, run.xs, run.xt, session->ke) ?:
		       derive(session, FROM_TAG, run.xs, run.xt, session->km));
	memcpy(session->ti, run.proof, NTAG424_TI_LEN);
	session->n = 0;

	explicit_bzero(&run, sizeof(run));
	return air;
}

/* Encrypts what goes to the tag, or decrypts what comes from it. */
static int cipher(struct ntag424_session *session, unsigned int label, uint8_t *data, size_t len)
{
	const uint8_t *ti = session->ti;
	uint8_t iv[BLOCK] = {
		label >> 8, label, ti[0], ti[1], ti[2], ti[3], session->n, session->n >> 8,
	};
	struct fault *fault = &session->link->fault;
	int err;

	if (!len)
		return 0;

	err = libcrypto_encrypt(session->ke, NULL, iv, BLOCK, fault) ?:
	      (label == TO_TAG ? libcrypto_encrypt : libcrypto_decrypt)(session->ke, iv, data, len,
									fault);
	explicit_bzero(iv, sizeof(iv));
	return err;
}

/* @code is a command's, or 0 for an answer. */
static int mac(struct ntag424_session *session, uint8_t code, const uint8_t *data, size_t len,
	       uint8_t out[MAC_LEN])
{
	uint8_t text[3 + NTAG424_TI_LEN + 1 + PADDED_MAX] = { code, session->n, session->n >> 8 };
	uint8_t cmac[BLOCK] = { };
	int err;

	memcpy(text + 3, session->ti, NTAG424_TI_LEN);
	memcpy(text + 3 + NTAG424_TI_LEN, data, len);
	err = libcrypto_cmac(session->km, text, 3 + NTAG424_TI_LEN + len, cmac,
			     &session->link->fault);
	for (int i = 0; i < MAC_LEN; i++)
		out[i] = cmac[2 * i + 1];

	explicit_bzero(text, sizeof(text));
	explicit_bzero(cmac, sizeof(cmac));
	return err;
}

static size_t padded(size_t len)
{
	return len ? (len / BLOCK + 1) * BLOCK : 0;
}

/* Sends a FULL command, and takes @len bytes of answer as they come. */
static enum air_result send_full(struct ntag424_session *session, const uint8_t *head,
				 const struct ntag424_command *command, uint8_t *answer, size_t len)
{
	uint8_t data[1 + PADDED_MAX + MAC_LEN] = { head ? *head : 0 }, *c = data + !!head;
	const size_t covered = !!head + padded(command->len);
	enum air_result air;

	if (command->len) {
		memcpy(c, command->data, command->len);
		c[command->len] = 0x80;
	}
	air = computed(cipher(session, TO_TAG, c, padded(command->len)) ?:
		       mac(session, command->ins, data, covered, data + covered)) ?:
	      transmit(session, &(struct ntag424_command){
			.name = command->name, .ins = command->ins,
			.data = data, .len = covered + MAC_LEN,
			.answer = answer, .answer_len = len, .status = NTAG424_OK,
	      });
	explicit_bzero(data, sizeof(data));
	return air;
}

enum air_result ntag424_full(struct ntag424_session *session, const uint8_t *head,
			     const struct ntag424_command *command)
{
	static const uint8_t padding[BLOCK] = { 0x80 };
	const size_t len = command->answer_len, r_len = padded(len);
	uint8_t r[PADDED_MAX + MAC_LEN], expected[MAC_LEN];
	enum air_result air;

	air = send_full(session, head, command, r, r_len + MAC_LEN) ?:
	      computed(mac(session, 0, r, r_len, expected)) ?:
	      verify(session, command->name, r + r_len, expected, MAC_LEN) ?:
	      computed(cipher(session, FROM_TAG, r, r_len)) ?:
	      verify(session, command->name, r + len, padding, r_len - len);
	if (air == AIR_OK && len)
		memcpy(command->answer, r, len);

	explicit_bzero(r, sizeof(r));
	return air;
}

enum air_result ntag424_write(struct ntag424_session *session, uint8_t file, uint8_t at,
			      const uint8_t *data, size_t len)
{
	uint8_t command[7 + NTAG424_WRITE_MAX] = { file, at, 0, 0, len, 0, 0 };

	memcpy(command + 7, data, len);
	return transmit(session, &(struct ntag424_command){
		.name = "WRITE", .ins = 0x8d, .data = command, .len = 7 + len, .status = NTAG424_OK,
	});
}

enum air_result ntag424_key0(struct ntag424_session *session, const uint8_t key[KIMAP_BLOCK_LEN])
{
	const uint8_t key_number = 0;
	uint8_t data[BLOCK + 1] = { };
	enum air_result air;

	memcpy(data, key, BLOCK);
	air = send_full(session, &key_number, &(struct ntag424_command){
		.name = "KEY0", .ins = 0xc4, .data = data, .len = sizeof(data),
	}, NULL, 0);
	explicit_bzero(data, sizeof(data));
	return air;
}

/* Bit by bit, since a table's cache lines would tell of the key. */
static uint32_t crc(const uint8_t key[BLOCK])
{
	uint32_t sum = 0xffffffff;

	for (int i = 0; i < 8 * BLOCK; i++)
		sum = sum >> 1 ^ (0xedb88320 & -((sum ^ key[i / 8] >> i % 8) & 1));
	return sum;
}

enum air_result ntag424_key(struct ntag424_session *session, uint8_t key_number,
			    const uint8_t old[KIMAP_BLOCK_LEN], const uint8_t key[KIMAP_BLOCK_LEN])
{
	const uint32_t sum = crc(key);
	uint8_t data[BLOCK + 5] = { [BLOCK + 1] = sum, sum >> 8, sum >> 16, sum >> 24 };
	enum air_result air;

	for (int i = 0; i < BLOCK; i++)
		data[i] = old[i] ^ key[i];
	air = ntag424_full(session, &key_number, &(struct ntag424_command){
		.name = "KEY", .ins = 0xc4, .data = data, .len = sizeof(data),
	});
	explicit_bzero(data, sizeof(data));
	return air;
}

enum air_result ntag424_file(struct ntag424_session *session, uint8_t file, const uint8_t *data,
			     size_t len)
{
	return ntag424_full(session, &file, &(struct ntag424_command){
		.name = "FILE", .ins = 0x5f, .data = data, .len = len,
	});
}

enum air_result ntag424_config(struct ntag424_session *session, uint8_t option,
			       const uint8_t *data, size_t len)
{
	const enum air_result air = ntag424_full(session, &option, &(struct ntag424_command){
		.name = "CONFIG", .ins = 0x5c, .data = data, .len = len,
	});

	/* NXP's documents differ on whether the answer has a MAC. Without one the session ends. */
	if (air == AIR_FOREIGN && session->link->status == NTAG424_OK && !session->link->data_len)
		return ntag424_auth(session, session->key_number, session->key);
	return air;
}
