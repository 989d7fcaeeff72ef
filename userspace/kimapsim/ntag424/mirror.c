// SPDX-License-Identifier: GPL-2.0
/* Secure dynamic messaging: what a reader with no session sees in the NDEF file (DS 9.3). */

#include "apdu.h"

#define TAG_UID		(0x80 | NTAG424_UID_LEN)
#define TAG_COUNTER	0x40

static void show(struct ntag424 *chip, const struct ntag424_mirror *mirror, const u8 *bytes)
{
	for (u32 i = 0; i < mirror->len; i++)
		chip->mirrored[mirror->at + i] =
			"0123456789ABCDEF"[i % 2 ? bytes[i / 2] & 0xf : bytes[i / 2] >> 4];
}

/* Appends the UID and the counter, each if it is enabled. Returns the new end. */
static u8 *put_identity(u8 *end, const struct ntag424_memory *memory,
			const struct ntag424_settings *settings)
{
	if (settings->with_uid)
		end = mempcpy(end, memory->uid, sizeof(memory->uid));
	if (settings->with_counter)
		end = mempcpy(end, memory->read_counter, sizeof(memory->read_counter));
	return end;
}

static void show_picc_data(struct apdu *apdu, const struct ntag424_settings *settings)
{
	u8 block[AES_LEN] = { settings->with_uid * TAG_UID | settings->with_counter * TAG_COUNTER };
	u8 *end = put_identity(block + 1, apdu->memory, settings);

	apdu->chip->random(apdu->chip, end, block + AES_LEN - end);
	aes_encrypt(apdu->memory->keys[settings->meta_read].value, NULL, block, AES_LEN);
	show(apdu->chip, &settings->mirrors[MIRROR_PICC_DATA], block);
}

static void show_mac(struct apdu *apdu, const struct ntag424_settings *settings)
{
	const struct ntag424_mirror *mirror = &settings->mirrors[MIRROR_MAC];
	u8 sv[AES_LEN] = { 0x3c, 0xc3, 0x00, 0x01, 0x00, 0x80 };
	u8 key[AES_LEN], mac[SHORT_MAC_LEN];

	put_identity(sv + 6, apdu->memory, settings);
	aes_cmac(key, apdu->memory->keys[settings->file_read].value, sv, sizeof(sv));
	aes_short_mac(mac, key, apdu->chip->mirrored + settings->mac_from,
		      mirror->at - settings->mac_from);
	explicit_bzero(key, sizeof(key));
	show(apdu->chip, mirror, mac);
}

static int count_read(struct ntag424_memory *memory, const struct ntag424_settings *settings)
{
	const u32 count = load_le(memory->read_counter, 3);

	if (settings->with_limit && count >= settings->limit)
		return PERMISSION_DENIED;
	if (count == NTAG424_COUNTER_MAX)
		return INTEGRITY_ERROR;
	store_le(memory->read_counter, 3, count + 1);
	return 0;
}

static int refresh(struct apdu *apdu, const struct ntag424_settings *settings)
{
	const int status = settings->with_counter ? count_read(apdu->memory, settings) : 0;
	const u8 *count = apdu->memory->read_counter;
	const u8 big_endian[] = { count[2], count[1], count[0] };

	if (status)
		return status;
	memcpy(apdu->chip->mirrored, apdu->memory->files[NTAG424_NDEF], NTAG424_NDEF_SIZE);
	show(apdu->chip, &settings->mirrors[MIRROR_UID], apdu->memory->uid);
	show(apdu->chip, &settings->mirrors[MIRROR_COUNTER], big_endian);
	if (settings->meta_read < NTAG424_KEYS)
		show_picc_data(apdu, settings);
	if (settings->file_read < NTAG424_KEYS)
		show_mac(apdu, settings);
	return 0;
}

int ntag424_mirror(struct apdu *apdu, const struct ntag424_settings *settings)
{
	const int status = apdu->was_reading == apdu->ins ? 0 : refresh(apdu, settings);

	if (!status)
		apdu->chip->reading = apdu->ins;
	return status;
}
