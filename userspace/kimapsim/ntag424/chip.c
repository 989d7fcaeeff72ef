// SPDX-License-Identifier: GPL-2.0
/* The way of an APDU through the chip, and the commands that concern no file. */

#include "apdu.h"
#include "common/macros.h"

#define CLA_ISO		0x00
#define CLA_NATIVE	0x90
#define INS_MORE	0xaf

#define OPTION_PICC	0x00
#define OPTION_FAILURES	0x0a
#define USE_RANDOM_ID	0x02

#define FRAME_LEN	7	/* of the first two answers to GetVersion */

static int get_version(struct apdu *apdu)
{
	static const u8 stock[2][FRAME_LEN] = {
		{ 0x04, 0x04, 0x02, 0x30, 0x00, 0x11, 0x05 },
		{ 0x04, 0x04, 0x02, 0x01, 0x02, 0x11, 0x05 },
	}, tagtamper[2][FRAME_LEN] = {	/* AN table 13 */
		{ 0x04, 0x04, 0x08, 0x30, 0x00, 0x11, 0x05 },
		{ 0x04, 0x04, 0x02, 0x01, 0x01, 0x11, 0x05 },
	};
	static const u8 lot[] = { 0xcf, 0x39, 0xd4, 0x49, 0x80, 0x34, 0x20 };
	static const u8 hidden[NTAG424_UID_LEN];
	const int status = ntag424_unwrap(apdu, NTAG424_MAC, 0, 0);
	const struct ntag424_memory *memory = apdu->memory;
	struct ntag424 *chip = apdu->chip;

	if (status)
		return status;
	apdu_put(apdu, memory->variant == NTAG424_TAGTAMPER ? tagtamper : stock, sizeof(stock));
	apdu_put(apdu, memory->random_id ? hidden : memory->uid, NTAG424_UID_LEN);
	apdu_put(apdu, lot, sizeof(lot));

	/* One MAC covers all three frames. */
	ntag424_wrap(apdu, OPERATION_OK);
	memcpy(chip->version, apdu->answer, apdu->answer_len);
	chip->version_len = apdu->answer_len;
	chip->awaited = AWAIT_SOFTWARE;
	apdu->answer_len = FRAME_LEN;
	return ADDITIONAL_FRAME;
}

static int more_version(struct apdu *apdu, bool last)
{
	struct ntag424 *chip = apdu->chip;

	if (apdu->len)
		return LENGTH_ERROR;
	if (last)
		return apdu_put(apdu, chip->version + 2 * FRAME_LEN,
				chip->version_len - 2 * FRAME_LEN);
	apdu_put(apdu, chip->version + FRAME_LEN, FRAME_LEN);
	chip->awaited = AWAIT_PRODUCTION;
	return ADDITIONAL_FRAME;
}

static int get_card_uid(struct apdu *apdu)
{
	if (!apdu->chip->session.open)
		return AUTHENTICATION_ERROR;
	return ntag424_unwrap(apdu, NTAG424_FULL, 0, 0) ?:
	       apdu_put(apdu, apdu->memory->uid, NTAG424_UID_LEN);
}

static int read_sig(struct apdu *apdu)
{
	const bool open = apdu->chip->session.open;
	const int status = ntag424_unwrap(apdu, NTAG424_FULL, 1, 0);

	if (open ? status : apdu->memory->random_id)
		return COMMAND_NOT_FOUND;
	if (status || apdu->data[0])
		return COMMAND_FORMAT_ERROR;
	apdu_put(apdu, apdu->memory->signature, NTAG424_SIGNATURE_LEN);
	return ntag424_wrap(apdu, SIGNATURE_OK);
}

static int unwrap_for_key_0(struct apdu *apdu)
{
	const struct ntag424 *chip = apdu->chip;

	if (!chip->in_application)
		return PERMISSION_DENIED;
	if (!chip->session.open || chip->session.key)
		return AUTHENTICATION_ERROR;
	return ntag424_unwrap(apdu, NTAG424_FULL, 1, ANY_LEN);
}

static int configure_failures(struct ntag424_failure_counter *counter, const u8 *data)
{
	if (data[0] > 1 || (data[0] && !load_le(data + 1, 2)))
		return PARAMETER_ERROR;
	if (data[0])
		memcpy(counter, data, sizeof(*counter));
	counter->on = data[0];
	return 0;
}

static int set_configuration(struct apdu *apdu)
{
	const int status = unwrap_for_key_0(apdu);
	struct ntag424_memory *memory = apdu->memory;
	const u8 *data = apdu->data + 1;

	if (status)
		return status;
	switch (apdu->data[0]) {
	case OPTION_PICC:
		if (apdu->len != 2)
			return LENGTH_ERROR;
		if (data[0] & ~USE_RANDOM_ID)
			return PARAMETER_ERROR;
		memory->random_id |= !!data[0];
		return 0;
	case OPTION_FAILURES:
		if (apdu->len != 1 + sizeof(memory->failure_counter))
			return LENGTH_ERROR;
		return configure_failures(&memory->failure_counter, data);
	default:
		return PARAMETER_ERROR;
	}
}

static int check_key_number(u8 number, u8 reserved)
{
	if (number & reserved)
		return PARAMETER_ERROR;
	return number < NTAG424_KEYS ? 0 : NO_SUCH_KEY;
}

static int get_key_version(struct apdu *apdu)
{
	static const u8 of_originality_key;
	const u8 number = apdu->data[0];

	return ntag424_unwrap(apdu, NTAG424_MAC, 1, 0) ?: check_key_number(number, 0xf0) ?:
	       apdu_put(apdu, apdu->chip->in_application ? &apdu->memory->keys[number].version :
							   &of_originality_key, 1);
}

/* IEEE 802.3's, but without its last inversion, as in AN table 26. */
static u32 key_crc(const u8 key[NTAG424_KEY_LEN])
{
	u32 crc = ~0U;

	for (int i = 0; i < NTAG424_KEY_LEN; i++) {
		crc ^= key[i];
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (0xedb88320 & -(crc & 1));
	}
	return crc;
}

static int change_key(struct apdu *apdu)
{
	const u8 number = apdu->data[0];
	const int status = unwrap_for_key_0(apdu) ?: check_key_number(number, 0xc0);
	u8 *value = apdu->data + 1, *version = value + NTAG424_KEY_LEN, *crc = version + 1;
	struct ntag424_key *key;

	if (status)
		return status;
	if (apdu->data + apdu->len != (number ? crc + 4 : crc))
		return LENGTH_ERROR;

	key = &apdu->memory->keys[number];
	if (number) {
		for (int i = 0; i < NTAG424_KEY_LEN; i++)
			value[i] ^= key->value[i];
		if (key_crc(value) != load_le(crc, 4))
			return INTEGRITY_ERROR;
	} else {
		/* AN table 27 has no MAC in the answer. */
		ntag424_end_session(apdu->chip);
	}
	*key = (struct ntag424_key){ .version = *version };
	memcpy(key->value, value, NTAG424_KEY_LEN);
	apdu->chip->wrote_key = true;
	return 0;
}

static const struct command {
	u8 cla, ins;
	int (*run)(struct apdu *apdu);
} commands[] = {
	{ CLA_ISO, 0xa4, ntag424_select_file },
	{ CLA_ISO, 0xb0, ntag424_read_binary },
	{ CLA_ISO, 0xd6, ntag424_update_binary },
	{ CLA_NATIVE, 0x3c, read_sig },
	{ CLA_NATIVE, 0x51, get_card_uid },
	{ CLA_NATIVE, 0x5c, set_configuration },
	{ CLA_NATIVE, 0x5f, ntag424_change_file_settings },
	{ CLA_NATIVE, 0x60, get_version },
	{ CLA_NATIVE, 0x64, get_key_version },
	{ CLA_NATIVE, 0x71, ntag424_authenticate },
	{ CLA_NATIVE, 0x8d, ntag424_write_data },
	{ CLA_NATIVE, 0xad, ntag424_read_data },
	{ CLA_NATIVE, 0xc4, change_key },
	{ CLA_NATIVE, 0xf5, ntag424_get_file_settings },
	{ CLA_NATIVE, 0xf6, ntag424_get_file_counters },
};

/* DS 8.4: only short lengths, and a wrapped command has P1, P2 and Le of 0. */
static int parse(struct apdu *apdu, const u8 *bytes, size_t len)
{
	enum { CLA, INS, P1, P2, LC, DATA };
	const size_t lc = len > DATA ? bytes[LC] : 0;
	const size_t le_at = lc ? DATA + lc : LC;
	const bool whole = len == le_at || len == le_at + 1;

	if (len < LC)
		return ISO_WRONG_LENGTH;
	apdu->cla = bytes[CLA];
	apdu->ins = bytes[INS];
	apdu->p1 = bytes[P1];
	apdu->p2 = bytes[P2];
	apdu->le = len == le_at + 1 ? bytes[le_at] : ABSENT;
	if (whole && lc)
		memcpy(apdu->data, bytes + DATA, lc);
	apdu->len = lc;

	if (apdu->cla == CLA_ISO)
		return whole ? 0 : ISO_WRONG_LENGTH;
	if (apdu->cla != CLA_NATIVE)
		return ISO_WRONG_CLA;
	if (apdu->p1 || apdu->p2)
		return ISO_WRONG_P1_P2;
	return apdu->le ? LENGTH_ERROR : 0;
}

static int run(struct apdu *apdu, int awaited)
{
	const bool native = apdu->cla == CLA_NATIVE;

	if (awaited && !(native && apdu->ins == INS_MORE))
		return native ? COMMAND_ABORTED : ISO_CONDITIONS;
	if (awaited == AWAIT_PROOF)
		return ntag424_check_proof(apdu);
	if (awaited)
		return more_version(apdu, awaited == AWAIT_PRODUCTION);

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (commands[i].cla == apdu->cla && commands[i].ins == apdu->ins)
			return commands[i].run(apdu);
	return native ? ILLEGAL_COMMAND_CODE : ISO_WRONG_INS;
}

size_t ntag424_command(struct ntag424 *chip, struct ntag424_memory *memory, const u8 *command,
		       size_t len, u8 answer[NTAG424_ANSWER_MAX])
{
	struct apdu apdu = {
		.chip = chip, .memory = memory, .was_reading = chip->reading, .answer = answer,
	};
	const int awaited = chip->awaited;
	int status;

	chip->awaited = AWAIT_NOTHING;
	chip->reading = 0;
	chip->wrote_key = false;
	status = parse(&apdu, command, len) ?: run(&apdu, awaited);

	/* Any error ends the session, and is sent without a MAC (DS 9.1.9). */
	if (!status)
		status = apdu.cla == CLA_ISO ? ISO_OK : ntag424_wrap(&apdu, OPERATION_OK);
	else if (status != ADDITIONAL_FRAME && status != SIGNATURE_OK)
		ntag424_end_session(chip);

	len = apdu.answer_len;
	explicit_bzero(&apdu, sizeof(apdu));
	answer[len++] = status >> 8;
	answer[len++] = status;
	return len;
}
