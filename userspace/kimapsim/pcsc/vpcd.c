// SPDX-License-Identifier: GPL-2.0
/* vsmartcard's driver for pcscd. A card is there for as long as it is connected. */

#include "slot.h"

#define DIAL_MS 50

enum { POWER_OFF = 0, POWER_ON = 1, RESET = 2, GET_ATR = 4 };

static void send_frame(struct slot *slot, const u8 *data, size_t len)
{
	static const u8 header[2];

	slot_send(slot, header, data, len);
}

static void take_frame(struct slot *slot, const u8 *header, const u8 *data, size_t len)
{
	u8 atr[CARD_ATR_MAX];

	if (len != 1) {
		slot_command(slot, data, len);
		return;
	}
	if (*data == POWER_OFF || *data == RESET)
		card_power(&slot->card, false);
	if (*data == POWER_ON || *data == RESET)
		card_power(&slot->card, true);
	if (*data == GET_ATR)
		send_frame(slot, atr, card_atr(&slot->card, atr));
}

/* vpcd knows no failure but a card that is gone. For the others, this is the ACR122U's status. */
static void reply(struct slot *slot, enum air_result result)
{
	if (result == AIR_OK)
		send_frame(slot, slot->card.answer, slot->card.answer_len);
	else if (slot->card.tag->arrival)
		send_frame(slot, (u8[]){ 0x63, 0x00 }, 2);
}

static int tick(struct slot *slot)
{
	struct line *line = slot->line;

	if (card_leaves(&slot->card))
		line_hang_up(line);
	if (line->fd >= 0 || !line->plugged || !field_population(slot->card.air->field))
		return -1;
	if (line_dial(line) && card_arrives(&slot->card))
		return -1;
	line_hang_up(line);
	return DIAL_MS;
}

const struct slot_protocol vpcd_protocol = {
	.header_len = 2,
	.length_len = 2,
	.take_frame = take_frame,
	.reply = reply,
	.tick = tick,
};
