// SPDX-License-Identifier: GPL-2.0
/* This runs outside the sandbox, so it parses nothing: it only waits for known bytes. */

#include <string.h>

#include "common/clock.h"
#include "common/macros.h"
#include "common/tty.h"
#include "hsu.h"
#include "reader/port.h"

#define LIBNFC_BAUD_MAX	460800
#define FRAME_MAX	275
#define REPLY_MS	100

#define SET_SERIAL_BAUD_RATE	0x10
#define SAM_CONFIGURATION	0x14
#define SAM_UNUSED		0x01

static const uint8_t ack[] = { 0x00, 0x00, 0xff, 0x00, 0xff, 0x00 };

/* By their numbers in SetSerialBaudRate. */
static const unsigned int bauds[] = {
	9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600, 1288000
};

static size_t number_of(unsigned int baud)
{
	size_t i = 0;

	while (i < ARRAY_SIZE(bauds) && bauds[i] != baud)
		i++;
	return i;
}

bool hsu_can_run_at(unsigned int baud)
{
	return baud <= LIBNFC_BAUD_MAX && number_of(baud) < ARRAY_SIZE(bauds);
}

/* For a command with one parameter and an empty reply. */
static bool command(int port, uint8_t code, uint8_t parameter, int ms)
{
	const uint8_t frame[] = {
		0x00, 0x00, 0xff, 3, -3, 0xd4, code, parameter, -(0xd4 + code + parameter), 0x00
	};
	const uint8_t reply[] = { 0x00, 0xff, 2, -2, 0xd5, code + 1, -(0xd5 + code + 1), 0x00 };
	const int64_t deadline = clock_ms() + ms;
	uint8_t last[sizeof(reply)] = {};

	if (!port_write(port, frame, sizeof(frame)))
		return false;
	while (memcmp(last, reply, sizeof(reply))) {
		const int64_t left = deadline - clock_ms();

		memmove(last, last + 1, sizeof(last) - 1);
		if (left < -ms || port_read(port, last + sizeof(last) - 1, 1, left) <= 0)
			return false;
	}
	return true;
}

/*
 * The chip may be asleep, waiting for the rest of a frame, or still at work on an earlier
 * one. 55 ends the first, zeros run out the second, and an ACK aborts the third.
 */
static bool answers_at(int port, unsigned int baud)
{
	static const uint8_t rouse[2 + FRAME_MAX] = { 0x55, 0x55 };
	const int line_ms = sizeof(rouse) * 10 * 1000 / baud;

	return tty_set_speed(port, baud) && port_write(port, rouse, sizeof(rouse)) &&
	       port_write(port, ack, sizeof(ack)) &&
	       command(port, SAM_CONFIGURATION, SAM_UNUSED, line_ms + REPLY_MS);
}

/* The chip changes at the ACK, which must have left the adapter before that changes too. */
static bool move_to(int port, unsigned int baud)
{
	if (!command(port, SET_SERIAL_BAUD_RATE, number_of(baud), REPLY_MS) ||
	    !port_write(port, ack, sizeof(ack)))
		return false;
	port_drain(port);
	return true;
}

bool hsu_recover(int port, unsigned int baud)
{
	bool found;

	port_reset(port);
	found = answers_at(port, baud);
	for (size_t i = ARRAY_SIZE(bauds); !found && i--;)
		found = bauds[i] != baud && answers_at(port, bauds[i]) && move_to(port, baud);
	port_reset(port);
	return found;
}
