// SPDX-License-Identifier: GPL-2.0

#include <stdlib.h>
#include <string.h>

#include "rig.h"

struct rig rig;

static struct bytes after(struct bytes bytes, size_t start)
{
	return bytes_part(bytes, start, bytes.len - start);
}

static void draw(struct field *field, u8 *bytes, size_t len)
{
	while (rig.draws.len < len)
		rig.draws.data[rig.draws.len++] = random();
	memcpy(bytes, rig.draws.data, len);
	rig.draws = after(rig.draws, len);
}

void new_chip(enum ntag424_variant variant)
{
	struct tag_image image = { .kind = TAG_NTAG424 };
	struct fault fault;

	field_free(&rig.field);
	rig = (struct rig){ .field = { .random = draw, .on = true } };
	ntag424_manufacture(&image.ntag424, variant, bytes_fill(0x11, NTAG424_SERIAL_LEN).data);
	if (field_add(&rig.field, "chip", &image, &fault))
		abort();
	rig.tag = rig.field.tags;
	rig.memory = &rig.tag->image.ntag424;
	present_again();
}

void present_again(void)
{
	field_remove(rig.tag);
	field_place(rig.tag);
	if (!field_select(&rig.field, NULL) || send_hex(SELECT) != 0x9000)
		abort();
}

int transmit(struct bytes apdu)
{
	u8 answer[TAG_ANSWER_MAX];
	const size_t len = field_command(&rig.field, apdu.data, apdu.len, answer);

	if (!len)
		return SILENCE;
	rig.answer = bytes_of(answer, len - 2);
	return answer[len - 2] << 8 | answer[len - 1];
}

int send_hex(const char *apdu)
{
	return transmit(bytes_hex(apdu));
}

int native(u8 ins, struct bytes data)
{
	const u8 head[] = { 0x90, ins, 0, 0, data.len };

	return transmit(bytes_join(bytes_join(bytes_of(head, sizeof(head)), data),
				   bytes_fill(0, !!data.len)));
}

int authenticate(u8 number, const char *hex)
{
	const struct bytes key = bytes_hex(hex);
	int status = native(0x71, bytes_of((u8[]){ number, 0 }, 2));
	struct bytes proof;

	if (status != 0x91af)
		return status;
	aes_decrypt(key.data, NULL, rig.answer.data, AES_LEN);
	proof = bytes_join(bytes_fill(0x5a, AES_LEN),
			   bytes_join(after(rig.answer, 1), bytes_part(rig.answer, 0, 1)));
	aes_encrypt(key.data, NULL, proof.data, proof.len);
	status = native(0xaf, proof);

	/* The known answers check how its keys are derived. */
	if (status == 0x9100) {
		rig.session = rig.tag->ntag424.session;
		rig.session.counter = 0;
	}
	return status;
}

static struct bytes counter(void)
{
	return bytes_of((u8[]){ rig.session.counter, rig.session.counter >> 8 }, 2);
}

static struct bytes iv(const char *label)
{
	struct bytes block = bytes_join(bytes_join(bytes_hex(label), bytes_of(rig.session.ti, 4)),
					bytes_join(counter(), bytes_fill(0, 8)));

	aes_encrypt(rig.session.enc_key, NULL, block.data, block.len);
	return block;
}

struct bytes encrypted(struct bytes padded)
{
	aes_encrypt(rig.session.enc_key, iv("a55a").data, padded.data, padded.len);
	return padded;
}

struct bytes with_mac(u8 code, struct bytes data)
{
	const struct bytes message = bytes_join(bytes_join(bytes_of(&code, 1), counter()),
						bytes_join(bytes_of(rig.session.ti, 4), data));
	struct bytes mac = bytes_fill(0, SHORT_MAC_LEN);

	aes_short_mac(mac.data, rig.session.mac_key, message.data, message.len);
	return bytes_join(data, mac);
}

static int unwrap(enum ntag424_mode mode, int status)
{
	const struct bytes whole = rig.answer;
	struct bytes *answer = &rig.answer;

	if (whole.len < SHORT_MAC_LEN)
		return -1;
	answer->len -= SHORT_MAC_LEN;
	if (!bytes_equal(whole, with_mac(status & 0xff, *answer)))
		return -1;
	if (mode == NTAG424_FULL && answer->len) {
		aes_decrypt(rig.session.enc_key, iv("5aa5").data, answer->data, answer->len);
		answer->len = (u8 *)memrchr(answer->data, 0x80, answer->len) - answer->data;
	}
	return status;
}

int command(enum ntag424_mode mode, u8 ins, const char *head, const char *hex)
{
	const bool key_0 = ins == 0xc4 && !strcmp(head, "00");
	struct bytes data = bytes_hex(hex);
	int status;

	if (mode == NTAG424_FULL && data.len)
		data = encrypted(bytes_join(bytes_join(data, bytes_hex("80")),
					    bytes_fill(0, AES_LEN - 1 - data.len % AES_LEN)));
	data = bytes_join(bytes_hex(head), data);
	status = native(ins, mode == NTAG424_PLAIN ? data : with_mac(ins, data));
	rig.session.counter++;

	if (mode == NTAG424_PLAIN || key_0 || (status != 0x9100 && status != 0x9190))
		return status;
	return unwrap(mode, status);
}

bool answer_is(const char *hex)
{
	return bytes_equal(rig.answer, bytes_hex(hex));
}
