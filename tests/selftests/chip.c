// SPDX-License-Identifier: GPL-2.0

#include <stdlib.h>

#include "chip.h"
#include "core/aes.h"

#define CHIPS	256
#define ZEROS	bytes_fill(0, CHIP_BLOCK_LEN)

struct chip *chip_at(uint32_t number)
{
	static struct chip chips[CHIPS];

	return &chips[number % CHIPS];
}

uint32_t chip_new(struct bytes key, struct bytes uid)
{
	static uint32_t count;

	*chip_at(++count) = (struct chip){ .key = key, .uid = uid };
	return count;
}

static struct bytes after(struct bytes bytes, size_t start)
{
	return bytes_part(bytes, start, bytes.len - start);
}

static struct bytes rot(struct bytes bytes)
{
	return bytes_join(after(bytes, 1), bytes_part(bytes, 0, 1));
}

static struct bytes draw(struct chip *chip, size_t len)
{
	struct bytes drawn;

	while (chip->dice.len < len)
		chip->dice.data[chip->dice.len++] = random();
	drawn = bytes_part(chip->dice, 0, len);
	chip->dice = after(chip->dice, len);
	return drawn;
}

static struct bytes encrypt(struct bytes key, struct bytes message)
{
	for (size_t at = 0; at < message.len; at += CHIP_BLOCK_LEN) {
		u8 *block = message.data + at;

		if (at)
			kimap_xor(block, block, block - CHIP_BLOCK_LEN, CHIP_BLOCK_LEN);
		kimap_aes_encrypt(key.data, block);
	}
	return message;
}

static struct bytes decrypt(struct bytes key, struct bytes iv, struct bytes message)
{
	const struct bytes chain = bytes_part(bytes_join(iv, message), 0, message.len);

	for (size_t at = 0; at < message.len; at += CHIP_BLOCK_LEN)
		kimap_aes_decrypt(key.data, message.data + at);
	return bytes_xor(message, chain);
}

static struct bytes doubled(struct bytes block)
{
	struct bytes result = block;

	for (size_t i = 0; i < block.len; i++)
		result.data[i] = block.data[i] << 1 | (i < 15 ? block.data[i + 1] >> 7 : 0);
	result.data[15] ^= block.data[0] >> 7 ? 0x87 : 0;
	return result;
}

static struct bytes cmac(struct bytes key, struct bytes message)
{
	struct bytes subkey = doubled(encrypt(key, ZEROS));
	size_t last;

	if (message.len % CHIP_BLOCK_LEN) {
		subkey = doubled(subkey);
		message = bytes_join(message, bytes_hex("80"));
		message = bytes_join(message, bytes_fill(0, -message.len % CHIP_BLOCK_LEN));
	}
	last = message.len - CHIP_BLOCK_LEN;
	message = bytes_xor(message, bytes_join(bytes_fill(0, last), subkey));
	return after(encrypt(key, message), last);
}

struct bytes chip_locator(struct chip *chip)
{
	const struct bytes name = bytes_join(bytes_hex("87"), chip->uid);

	chip->authenticated = false;
	return encrypt(chip->key, bytes_join(name, draw(chip, 8)));
}

struct bytes chip_challenge(struct chip *chip)
{
	chip->authenticated = false;
	chip->xt = draw(chip, CHIP_BLOCK_LEN);
	return encrypt(chip->key, chip->xt);
}

struct bytes chip_prove(struct chip *chip, struct bytes response)
{
	const struct bytes plain = decrypt(chip->key, ZEROS, response);

	chip->authenticated = bytes_equal(after(plain, CHIP_BLOCK_LEN), rot(chip->xt));
	if (!chip->authenticated)
		return bytes_fill(0, CHIP_PROOF_LEN);

	chip->xs = bytes_part(plain, 0, CHIP_BLOCK_LEN);
	chip->ti = draw(chip, 4);
	return encrypt(chip->key,
		       bytes_join(bytes_join(chip->ti, rot(chip->xs)), bytes_fill(0, 12)));
}

static struct bytes session_key(const struct chip *chip, const char *label)
{
	struct bytes sv = bytes_join(bytes_hex(label), bytes_hex("00010080"));

	sv = bytes_join(sv, bytes_part(chip->xs, 0, 2));
	sv = bytes_join(sv, bytes_xor(bytes_part(chip->xs, 2, 6), bytes_part(chip->xt, 0, 6)));
	sv = bytes_join(sv, bytes_join(after(chip->xt, 6), after(chip->xs, 8)));
	return cmac(chip->key, sv);
}

bool chip_change_key(struct chip *chip, struct bytes offer)
{
	struct bytes c, ke, iv, sum, plain;

	if (!chip->authenticated || offer.len != CHIP_OFFER_LEN)
		return false;
	chip->authenticated = false;

	c = bytes_part(offer, 0, 32);
	sum = bytes_join(bytes_join(bytes_hex("c40000"), chip->ti), bytes_join(bytes_hex("00"), c));
	sum = cmac(session_key(chip, "5aa5"), sum);
	for (size_t i = 0; i < 8; i++)
		if (offer.data[c.len + i] != sum.data[2 * i + 1])
			return false;

	ke = session_key(chip, "a55a");
	iv = encrypt(ke, bytes_join(bytes_join(bytes_hex("a55a"), chip->ti), bytes_fill(0, 10)));
	plain = decrypt(ke, iv, c);
	if (!bytes_equal(after(plain, 16), bytes_join(bytes_hex("0080"), bytes_fill(0, 14))))
		return false;
	chip->key = bytes_part(plain, 0, 16);
	return true;
}
