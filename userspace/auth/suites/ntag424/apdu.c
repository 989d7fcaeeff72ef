// SPDX-License-Identifier: GPL-2.0

#include "apdu.h"
#include "common/clock.h"
#include "common/hex.h"

#define MIRROR_FILE	2
#define MIRROR_OFFSET	0x20
#define MIRROR_MAX	24

static unsigned int status_of(const uint8_t *answer, size_t len)
{
	return len < 2 ? 0 : answer[len - 2] << 8 | answer[len - 1];
}

enum air_result ntag424_transmit(struct air_link *link, struct ntag424_command *command)
{
	uint8_t apdu[READER_MESSAGE_MAX] = { 0x90, command->ins, 0, 0, command->len };
	const unsigned int expected = command->status;
	uint8_t answer[READER_MESSAGE_MAX];
	enum air_result air = AIR_OK;
	int len;

	/* Each ends with 00, which stands in the place of the length if there is no data. */
	if (command->len)
		memcpy(apdu + 5, command->data, command->len);
	len = air_transmit(link, command->name, apdu, command->len ? 6 + command->len : 5, answer);
	command->status = len < 0 ? 0 : status_of(answer, len);
	link->status = command->status;
	link->data_len = len < 2 ? 0 : len - 2;

	if (len < 0) {
		air = AIR_LOST;
	} else if (len >= 2 && command->status != expected) {
		fail(&link->fault, EPROTO, "the tag refuses %s with status %04X", command->name,
		     command->status);
		air = AIR_REFUSED;
	} else if ((size_t)len != command->answer_len + 2) {
		fail(&link->fault, EPROTO,
		     "not an NTAG 424 DNA: its answer to %s has the wrong length", command->name);
		air = AIR_FOREIGN;
	} else if (command->answer_len) {
		memcpy(command->answer, answer, command->answer_len);
	}

	/* A new tag tells its UID, and under the factory key nothing is secret. */
	explicit_bzero(apdu, sizeof(apdu));
	explicit_bzero(answer, sizeof(answer));
	return air;
}

enum air_result ntag424_select(struct air_link *link)
{
	static const uint8_t apdu[] = {
		0x00, 0xa4, 0x04, 0x0c, 0x07, 0xd2, 0x76, 0x00, 0x00, 0x85, 0x01, 0x01, 0x00,
	};
	uint8_t answer[READER_MESSAGE_MAX];
	int len;

	if (!link->tag.takes_messages || link->tag.gen2) {
		fail(&link->fault, EPROTO, "not an NTAG 424 DNA: it does not speak ISO 14443-4");
		return AIR_FOREIGN;
	}

	len = air_transmit(link, "SELECT", apdu, sizeof(apdu), answer);
	if (len < 0)
		return AIR_LOST;
	if (status_of(answer, len) == 0x9000)
		return AIR_OK;

	fail(&link->fault, EPROTO, "not an NTAG 424 DNA: it refuses SELECT with status %04X",
	     status_of(answer, len));
	return AIR_FOREIGN;
}

/* It is meant to fail: an error is what ends a session. */
enum air_result ntag424_end(struct air_link *link)
{
	struct ntag424_command end = { .name = "END", .ins = 0x51 };

	if (!link->tag.takes_messages || link->tag.gen2)
		return AIR_OK;
	return ntag424_transmit(link, &end) == AIR_LOST ? AIR_LOST : AIR_OK;
}

enum air_result ntag424_locate(struct air_link *link, uint8_t *mirror, size_t len)
{
	const uint8_t where[] = { MIRROR_FILE, MIRROR_OFFSET, 0, 0, 2 * len, 0, 0 };
	char digits[2 * MIRROR_MAX];
	const enum air_result air = ntag424_transmit(link, &(struct ntag424_command){
		.name = "LOCATE", .ins = 0xad, .data = where, .len = sizeof(where),
		.answer = (uint8_t *)digits, .answer_len = 2 * len, .status = NTAG424_OK,
	});

	if (air != AIR_OK)
		return air;
	if (hex_decode(mirror, digits, len))
		return AIR_OK;

	fail(&link->fault, EPROTO,
	     "the tag gives no locator; if it is new or released, enrol it with 'kimapctl enroll'");
	return AIR_REFUSED;
}

enum air_result ntag424_challenge(struct air_link *link, uint8_t key_number, int64_t deadline,
				  uint8_t challenge[KIMAP_BLOCK_LEN])
{
	const uint8_t data[] = { key_number, 0 };
	struct ntag424_command auth = {
		.name = "AUTH", .ins = 0x71, .data = data, .len = sizeof(data),
		.answer = challenge, .answer_len = KIMAP_BLOCK_LEN,
	};
	enum air_result air;

	do {
		auth.status = NTAG424_MORE;
		air = ntag424_transmit(link, &auth);
	} while (auth.status == NTAG424_DELAYED && clock_ms() < deadline);

	if (auth.status != NTAG424_DELAYED)
		return air;
	fail(&link->fault, ETIMEDOUT, "the tag delays AUTH after many failures; present it again");
	return AIR_LOST;
}

enum air_result ntag424_prove(struct air_link *link, const uint8_t response[KIMAP_PROOF_LEN],
			      uint8_t proof[KIMAP_PROOF_LEN])
{
	return ntag424_transmit(link, &(struct ntag424_command){
		.name = "AUTH", .ins = 0xaf, .data = response, .len = KIMAP_PROOF_LEN,
		.answer = proof, .answer_len = KIMAP_PROOF_LEN, .status = NTAG424_OK,
	});
}
