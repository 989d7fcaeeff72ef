// SPDX-License-Identifier: GPL-2.0
/*
 * APDUs for the emulated NTAG 424 DNA. Each step is a kind, a length and that many
 * bytes. A fuzzer cannot guess a proof or a MAC, so two kinds supply them.
 */

#include "fuzz.h"
#include "kimapsim/ntag424/chip.h"

enum { RAW, AUTHENTICATE, PROTECTED, KINDS };

#define SELECT	"\0\x0d\x00\xa4\x04\x0c\x07\xd2\x76\x00\x00\x85\x01\x01\x00"
#define AS_KEY_0 "\1\1\0"
#define AS_KEY_3 "\1\1\3"
#define MORE	"\0\5\x90\xaf\0\0\0"

const struct input seeds[] = {
	SEED(SELECT AS_KEY_0
	     "\2\x12\1\x5f\2\x40\x00\xe0\xc1\xfe\x00\x20\0\0\x20\0\0\x40\0\0"
	     "\0\5\x90\x51\0\0\0"
	     "\0\x0d\x90\xad\0\0\7\2\x20\0\0\x30\0\0\0"
	     "\0\7\x90\xf6\0\0\1\2\0"
	     "\0\7\x90\xf5\0\0\1\2\0"),
	SEED(SELECT AS_KEY_0
	     "\2\4\1\x5c\0\2"
	     "\2\x08\1\x5c\x0a\1\2\0\1\0"
	     "\2\3\1\x3c\0"
	     "\2\x14\1\xc4\0ghijklmnopqrstuv\1"),
	SEED(SELECT AS_KEY_3
	     "\2\x0b\7\x8d\3\0\0\0\2\0\0\1\2"
	     "\2\x09\7\xad\3\0\0\0\0\0\0"
	     "\2\2\0\x60" MORE MORE
	     "\2\3\1\x64\1"),
	SEED(SELECT
	     "\0\7\0\xa4\0\x0c\2\xe1\4"
	     "\0\7\0\xd6\0\0\2\1\2"
	     "\0\5\0\xb0\0\0\0"),
	{ }
};

static struct ntag424 chip;
static struct ntag424_memory memory;
static u8 *answer;

static void zeros(struct ntag424 *unused, u8 *bytes, size_t len)
{
	memset(bytes, 0, len);
}

static void send_apdu(const u8 *command, size_t len)
{
	const struct ntag424_memory before = memory;
	const bool master = chip.session.open && !chip.session.key;
	const size_t answer_len = ntag424_command(&chip, &memory, command, len, answer);
	u32 status;

	require(answer_len >= 2 && answer_len <= NTAG424_ANSWER_MAX);
	status = answer[answer_len - 2] << 8 | answer[answer_len - 1];
	for (int i = 0; i < NTAG424_KEYS; i++)
		require(master || !memcmp(before.keys[i].value, memory.keys[i].value, AES_LEN));
	require(master ? memory.random_id >= before.random_id :
			 memory.random_id == before.random_id);

	if (status != 0x9000 && status != 0x9100 && status != 0x9190 && status != 0x91af) {
		reached("a refusal");
		require(answer_len == 2 && !chip.session.open);
		require(status == 0x91ad || !memcmp(&before, &memory, sizeof(memory)));
	}
	if (chip.wrote_key)
		reached("a new key");
	if (chip.reading)
		reached("a mirror");
	if (memcmp(before.files, memory.files, sizeof(memory.files)))
		reached("a write");
}

static void send_native(u8 ins, const u8 *data, size_t len)
{
	u8 *command = memcpy(borrow(len + 6), (u8[]){ 0x90, ins, 0, 0, len }, 5);

	memcpy(command + 5, data, len);
	send_apdu(command, len + 6);
}

/* Both random numbers are zeros. */
static void authenticate(u8 number)
{
	u8 proof[2 * AES_LEN] = {};

	send_native(0x71, (u8[]){ number, 0 }, 2);
	aes_encrypt(memory.keys[number].value, NULL, proof, sizeof(proof));
	send_native(0xaf, proof, sizeof(proof));
}

/* The header's length, the command's code, the header and the data. */
static void send_protected(struct input *step)
{
	const struct ntag424_session *session = &chip.session;
	const size_t head = take_byte(step) % 8;
	u8 message[7 + NTAG424_DATA_MAX] = { take_byte(step) }, *data = message + 7;
	u8 iv[AES_LEN] = { 0xa5, 0x5a };
	size_t len = step->len > 224 ? 224 : step->len;

	store_le(message + 1, 2, session->counter);
	store_le(iv + 6, 2, session->counter);
	take_bytes(step, data, len);
	if (len > head) {
		data[len] = 0x80;
		len += AES_LEN - (len - head) % AES_LEN;
		aes_encrypt(session->enc_key, NULL, iv, sizeof(iv));
		aes_encrypt(session->enc_key, iv, data + head, len - head);
	}
	aes_short_mac(data + len, session->mac_key, message, 7 + len);
	send_native(message[0], data, len + SHORT_MAC_LEN);
}

void fuzz(struct input *in)
{
	char *text = borrow(NTAG424_TEXT_MAX);
	struct ntag424_memory saved;

	answer = borrow(NTAG424_ANSWER_MAX);
	chip = (struct ntag424){ .random = zeros };
	ntag424_manufacture(&memory, NTAG424_STOCK, borrow(NTAG424_SERIAL_LEN));

	for (int steps = 0; in->len && steps < 32; steps++) {
		const u8 kind = take_byte(in) % KINDS;
		struct input step = take_part(in, take_byte(in));

		if (kind == RAW)
			send_apdu(step.data, step.len);
		else if (kind == AUTHENTICATE)
			authenticate(take_byte(&step) % NTAG424_KEYS);
		else
			send_protected(&step);
	}

	require(ntag424_parse(&saved, text, ntag424_format(&memory, text)));
	require(!memcmp(&saved, &memory, sizeof(memory)));
}
