// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "card.h"

enum { CLA, INS, P1, P2, P3, HEADER_LEN };

#define CLA_READER		0xff
#define INS_GET_RESPONSE	0xc0

#define SW_MORE			0x6100
#define SW_WRONG_LENGTH		0x6700
#define SW_UNSUPPORTED		0x6a81
#define SW_WRONG_LE		0x6c00

void card_power(struct card *card, bool on)
{
	air_cancel(card->air);
	card->kept_len = 0;
	field_switch(card->air->field, on);
	if (on && card->tag)
		air_select(card->air, card->tag->uid);
}

bool card_arrives(struct card *card)
{
	if (card->tag || !field_population(card->air->field))
		return false;
	card_power(card, false);
	card_power(card, true);
	card->tag = air_select(card->air, NULL);
	card->arrival = card->tag ? card->tag->arrival : 0;
	return card->tag;
}

void card_eject(struct card *card)
{
	card->tag = NULL;
	card_power(card, false);
}

bool card_leaves(struct card *card)
{
	if (!card->tag || card->tag->arrival == card->arrival)
		return false;
	card_eject(card);
	return true;
}

/* PC/SC part 3 has the two for T=1: of an ISO 14443-4 card, and of a MIFARE Ultralight. */
size_t card_atr(const struct card *card, u8 atr[CARD_ATR_MAX])
{
	static const u8 t0[] = { 0x3b, 0x01, 0x80 };
	static const u8 iso_dep[] = { 0x3b, 0x81, 0x80, 0x01, 0x80, 0x80 };
	static const u8 memory[] = {
		0x3b, 0x8f, 0x80, 0x01, 0x80, 0x4f, 0x0c, 0xa0, 0x00, 0x00,
		0x03, 0x06, 0x03, 0x00, 0x03, 0x00, 0x00, 0x00, 0x00, 0x68,
	};

	if (card->tag->image.kind == TAG_MEMORY)
		return (u8 *)mempcpy(atr, memory, sizeof(memory)) - atr;
	if (card->t0)
		return (u8 *)mempcpy(atr, t0, sizeof(t0)) - atr;
	return (u8 *)mempcpy(atr, iso_dep, sizeof(iso_dep)) - atr;
}

static enum air_result give_status(struct card *card, u16 status)
{
	card->answer[0] = status >> 8;
	card->answer[1] = status & 0xff;
	card->answer_len = 2;
	return AIR_OK;
}

static enum air_result give_answer(struct card *card)
{
	card->answer_len = card->air->len;
	memcpy(card->answer, card->air->bytes, card->answer_len);
	card->kept_len = 0;
	return AIR_OK;
}

static enum air_result finish(struct card *card, enum air_result result)
{
	if (result != AIR_OK)
		return result;
	if (!card->t0 || card->air->len <= 2)
		return give_answer(card);
	card->kept_len = card->air->len - 2;
	return give_status(card, SW_MORE | (u8)card->kept_len);
}

enum air_result card_command(struct card *card, const u8 *command, size_t len)
{
	const bool adds_le = card->t0 && len > HEADER_LEN;
	u8 apdu[AIR_MESSAGE_MAX] = {};
	enum air_result result;

	if (len <= P2 || len >= sizeof(apdu))
		return give_status(card, SW_WRONG_LENGTH);
	/* Not every reader tells the UID, so this one never does. */
	if (command[CLA] == CLA_READER)
		return give_status(card, SW_UNSUPPORTED);

	if (card->kept_len && len == HEADER_LEN && command[INS] == INS_GET_RESPONSE)
		return command[P3] == (u8)card->kept_len ? give_answer(card) :
		       give_status(card, SW_WRONG_LE | (u8)card->kept_len);
	card->kept_len = 0;

	/* T=0 has no room for an Le after data. On the air there is one. */
	if (adds_le && len != (size_t)HEADER_LEN + command[P3])
		return give_status(card, SW_WRONG_LENGTH);
	memcpy(apdu, command, len);
	result = finish(card, air_send(card->air, apdu, len + adds_le));
	kimap_wipe(apdu, sizeof(apdu));
	return result;
}

enum air_result card_release(struct card *card)
{
	return finish(card, air_release(card->air));
}
