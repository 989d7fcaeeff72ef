// SPDX-License-Identifier: GPL-2.0
/*
 * An image for known answers: the library and a board, with all suites, and with
 * the test's nonce in place of random bytes. It is no tag, and takes no APDU
 * unless it is told to first.
 */

#include "core/hash.h"
#include "device.h"
#include "mailbox.h"
#include "ports/board.h"

static u8 nonce[KIMAP_WORD_MAX], buffer[KIMAP_BUFFER_PAPER];
static u8 memory[KIMAP_MAILBOX_SIZE(KIMAP_MAILBOX_ROOM_MAX)];
static struct kimap_mailbox mailbox;
static struct kimap_tag *tag;

bool kimap_port_random(u8 *bytes, size_t len)
{
	kimap_copy(bytes, nonce, len);
	return true;
}

void image_start(void)
{
	uart_start();
}

static size_t run(u8 order, const u8 *data, size_t len, u8 *result)
{
	switch (order) {
	case 'e':	/* block, key */
		kimap_store64(result, (len == 18 ? kimap_present80 : kimap_present128)
				      (data + 8, kimap_load64(data)));
		return 8;
	case 'd':
		kimap_dm_present80(result, data, len);
		return 8;
	case 'h':
		kimap_h_present128(result, data, len);
		return 16;
	case 'n':
		kimap_copy(nonce, data, len);
		return 0;
	case 's':
		tag = kimap_device_start(kimap_suite_find(*data));
		*result = !!tag;
		return 1;
	case 'm':	/* room */
		if (!kimap_mailbox_start(&mailbox, tag, memory, *data, result))
			return 0;
		return KIMAP_EPC_LEN;
	case 'w':	/* word address, bytes */
		kimap_copy(memory + 2 * *data, data + 1, len - 1);
		*result = kimap_mailbox_serve(&mailbox);
		return 1;
	case 'r':	/* word address */
		kimap_copy(result, memory + 2 * *data, 2);
		return 2;
	default:
		return 0;
	}
}

void image_step(void)
{
	const size_t len = kimap_port_receive(buffer, sizeof(buffer));
	u8 result[16];

	if (len == 1 && *buffer == 'a') {
		kimap_port_send(result, 0);
		kimap_device_serve(buffer, sizeof(buffer));
	} else {
		kimap_port_send(result, len ? run(*buffer, buffer + 1, len - 1, result) : 0);
	}
}
