// SPDX-License-Identifier: GPL-2.0
/*
 * The card in QEMU's USB reader, "ccid-card-passthru". A header has a type, a reader
 * and a length, of four bytes each. QEMU does not pass on when it cuts the power.
 */

#include "slot.h"

#define HEADER_LEN	12
#define TYPE		3

enum { INIT = 1, ERROR = 2, READER_ADD = 3, ATR = 5, CARD_REMOVE = 6, APDU = 7 };

static void send_frame(struct slot *slot, u8 type, const u8 *data, size_t len)
{
	const u8 header[HEADER_LEN] = { [TYPE] = type };

	slot_send(slot, header, data, len);
}

/* QEMU greets us whenever the device is plugged in. It would greet a greeting too. */
static void take_frame(struct slot *slot, const u8 *header, const u8 *data, size_t len)
{
	if (header[TYPE] == APDU) {
		slot_command(slot, data, len);
	} else if (header[TYPE] == INIT) {
		send_frame(slot, READER_ADD, NULL, 0);
		card_eject(&slot->card);
	}
}

/* When a card leaves, QEMU discards what the guest has not fetched, so no reply would help. */
static void reply(struct slot *slot, enum air_result result)
{
	if (result == AIR_OK)
		send_frame(slot, APDU, slot->card.answer, slot->card.answer_len);
	else if (slot->card.tag && slot->card.tag->arrival)
		send_frame(slot, ERROR, (u8[]){ 0, 0, 0, 1 }, 4);
}

static int tick(struct slot *slot)
{
	u8 atr[CARD_ATR_MAX];

	if (card_leaves(&slot->card))
		send_frame(slot, CARD_REMOVE, NULL, 0);
	if (slot->line->fd >= 0 && card_arrives(&slot->card))
		send_frame(slot, ATR, atr, card_atr(&slot->card, atr));
	return -1;
}

const struct slot_protocol ccid_protocol = {
	.header_len = HEADER_LEN,
	.length_len = 4,
	.t0 = true,
	.take_frame = take_frame,
	.reply = reply,
	.tick = tick,
};
