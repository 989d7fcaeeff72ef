// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "slot.h"

bool slot_init(struct slot *slot, const char *kind, struct line *line, struct air *air)
{
	if (strcmp(kind, "vpcd") && strcmp(kind, "ccid"))
		return false;
	slot->protocol = strcmp(kind, "vpcd") ? &ccid_protocol : &vpcd_protocol;
	slot->line = line;
	slot->card = (struct card){ .air = air, .t0 = slot->protocol->t0 };
	return true;
}

static void drop_input(struct slot *slot)
{
	kimap_wipe(slot->in, sizeof(slot->in));
	slot->in_len = 0;
}

void slot_receive(struct slot *slot, const u8 *bytes, size_t len)
{
	const struct slot_protocol *protocol = slot->protocol;
	const size_t header_len = protocol->header_len;

	while (len--) {
		size_t data_len = 0;

		slot->in[slot->in_len++] = *bytes++;
		if (slot->in_len < header_len)
			continue;
		for (size_t i = header_len - protocol->length_len; i < header_len; i++)
			data_len = data_len << 8 | slot->in[i];

		/* Nothing marks the start of a frame, so there is no way to skip one. */
		if (data_len > sizeof(slot->in) - header_len) {
			line_hang_up(slot->line);
			return;
		}
		if (slot->in_len == header_len + data_len) {
			protocol->take_frame(slot, slot->in, slot->in + header_len, data_len);
			drop_input(slot);
		}
	}
}

int slot_tick(struct slot *slot)
{
	if (slot->line->fd < 0) {
		drop_input(slot);
		card_eject(&slot->card);
	}
	return slot->protocol->tick(slot);
}

void slot_send(struct slot *slot, const u8 *header, const u8 *data, size_t len)
{
	const size_t header_len = slot->protocol->header_len;
	u8 frame[SLOT_FRAME_MAX];

	memcpy(frame, header, header_len);
	frame[header_len - 2] = len >> 8;
	frame[header_len - 1] = len & 0xff;
	if (len)
		memcpy(frame + header_len, data, len);
	line_write(slot->line, frame, header_len + len);
}

static void reply(struct slot *slot, enum air_result result)
{
	if (result != AIR_HELD)
		slot->protocol->reply(slot, result);
}

void slot_command(struct slot *slot, const u8 *command, size_t len)
{
	reply(slot, card_command(&slot->card, command, len));
}

void slot_release(struct slot *slot)
{
	reply(slot, card_release(&slot->card));
}
