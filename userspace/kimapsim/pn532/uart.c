// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/clock.h"
#include "common/macros.h"
#include "kimapsim/fault_count.h"
#include "uart.h"

#define SPLIT_MS	1
#define STREAM_MS	5
/* Well inside libnfc's time-outs, which each byte restarts. */
#define TRICKLE_MS	60

#define FIRST_BAUD	115200
/* The oscillator takes a millisecond to start, and a byte is ten bits. */
#define WAKING_BYTES(baud) ((baud) / 10000)

#define SET_SERIAL_BAUD_RATE	0x10
#define SAM_CONFIGURATION	0x14
#define POWER_DOWN		0x16
#define WAKE_FOR_HSU		0x10

static const u8 ack[] = { 0x00, 0x00, 0xff, 0x00, 0xff, 0x00 };
static const u8 modem_probe[] = { 'A', 'T', '\r' };

/* The end of one "no tag" reply and the start of the next. */
static const u8 stream[] = {
	0x4b, 0x00, 0xe0, 0x00, 0x00, 0x00, 0xff, 0x03, 0xfd, 0xd5
};

static bool strikes(struct uart *uart, enum pn532_fault fault)
{
	return count_take(&uart->chip->faults[fault]);
}

static void queue(struct uart *uart, const u8 *bytes, size_t len)
{
	memcpy(uart->out + uart->out_len, bytes, len);
	uart->out_len += len;
}

static void abandon_output(struct uart *uart)
{
	uart->out_len = 0;
	uart->sent = 0;
	uart->gap_ms = 0;
}

static void flush(struct uart *uart)
{
	if (uart->gap_ms)
		return;
	uart->write(uart, uart->out, uart->out_len);
	abandon_output(uart);
}

void uart_send_reply(struct uart *uart)
{
	struct pn532 *chip = uart->chip;
	u8 frame[FRAME_MAX];

	if (pn532_reply_is_open_ended(chip) && strikes(uart, PN532_TRICKLE)) {
		memset(chip->reply + chip->reply_len, 0,
		       sizeof(chip->reply) - chip->reply_len);
		chip->reply_len = sizeof(chip->reply);
		uart->gap_ms = TRICKLE_MS;
	}
	if (chip->reply_len) {
		if (strikes(uart, PN532_NOISE))
			queue(uart, modem_probe, sizeof(modem_probe));
		queue(uart, frame, frame_build(frame, chip->reply,
					       chip->reply_len));
	}
	flush(uart);
}

/* Only the serial side knows this command. The chip refuses what is wrong with one. */
static bool set_speed(struct uart *uart, const struct frame *frame)
{
	static const unsigned int bauds[] = {
		9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600, 1288000
	};
	static const u8 command[] = { 0xd4, SET_SERIAL_BAUD_RATE };
	static const u8 reply[] = { 0xd5, SET_SERIAL_BAUD_RATE + 1 };

	if (frame->len != sizeof(command) + 1 || memcmp(frame->body, command, sizeof(command)) ||
	    frame->body[2] >= ARRAY_SIZE(bauds))
		return false;
	uart->next_baud = bauds[frame->body[2]];
	memcpy(uart->chip->reply, reply, sizeof(reply));
	uart->chip->reply_len = sizeof(reply);
	return true;
}

static bool has_run(const struct pn532 *chip, u8 code)
{
	return chip->reply_len > 1 && chip->reply[1] == code + 1;
}

static void doze(struct uart *uart, const struct frame *frame)
{
	const bool told = has_run(uart->chip, POWER_DOWN);

	uart->configured |= has_run(uart->chip, SAM_CONFIGURATION);
	uart->awake = uart->configured && !told;
	uart->deaf = told && !(frame->body[2] & WAKE_FOR_HSU);
}

static void take_command(struct uart *uart, const struct frame *frame)
{
	if (strikes(uart, PN532_STREAM))
		queue(uart, stream, sizeof(stream));
	if (strikes(uart, PN532_SPLIT))
		uart->gap_ms = SPLIT_MS;
	queue(uart, ack, sizeof(ack));
	if (!strikes(uart, PN532_JOIN))
		flush(uart);

	uart->next_baud = 0;
	if (!set_speed(uart, frame))
		pn532_run(uart->chip, frame->body, frame->len);
	doze(uart, frame);
	uart_send_reply(uart);
}

static void take_frame(struct uart *uart, const struct frame *frame)
{
	if (frame->kind == FRAME_JUNK ||
	    (frame->kind == FRAME_DATA && strikes(uart, PN532_HANG)))
		return;

	/* Any frame aborts a command that is waiting. */
	pn532_abort(uart->chip);
	abandon_output(uart);
	if (frame->kind == FRAME_DATA)
		take_command(uart, frame);
	else if (frame->kind == FRAME_NACK)
		uart_send_reply(uart);
	else if (uart->next_baud)
		uart->baud = uart->next_baud;
}

static bool hears(struct uart *uart)
{
	if (!uart->host_baud)
		return true;
	if (uart->deaf || uart->host_baud != (uart->baud ?: FIRST_BAUD))
		return false;
	if (uart->awake || uart->waking++ > WAKING_BYTES(uart->host_baud)) {
		uart->awake = true;
		uart->waking = 0;
	}
	return uart->awake;
}

static void take_byte(struct uart *uart, u8 byte)
{
	struct frame frame;
	size_t used;

	/* Being deaf keeps a host that times out from getting past the stall. */
	if (uart->chip->air->held)
		return;

	uart->in[uart->in_len++] = byte;
	while ((used = frame_parse(&frame, uart->in, uart->in_len))) {
		take_frame(uart, &frame);
		uart->in_len -= used;
		memmove(uart->in, uart->in + used, uart->in_len);
		kimap_wipe(uart->in + uart->in_len, used);
	}
}

static void take_bytes(struct uart *uart, const u8 *bytes, size_t len)
{
	while (len--)
		take_byte(uart, *bytes++);
}

void uart_receive(struct uart *uart, const u8 *bytes, size_t len)
{
	/* The head of a frame of 254 bytes, whose sender died. */
	static const u8 stump[] = { 0x00, 0x00, 0xff, 0xfe, 0x02, 0xd4 };
	/* This far in, a frame's length is known and its body has begun. */
	const size_t in_body = 5;

	for (; len--; bytes++) {
		if (!hears(uart))
			continue;
		if (strikes(uart, PN532_MIDFRAME))
			take_bytes(uart, stump, sizeof(stump));
		take_byte(uart, *bytes);
		if (uart->in_len == in_body && strikes(uart, PN532_AT))
			take_bytes(uart, modem_probe, sizeof(modem_probe));
	}
}

static int pace(struct uart *uart)
{
	const bool pacing = uart->sent < uart->out_len;
	const int64_t now = clock_ms();

	if (!pacing && !uart->chip->faults[PN532_STREAM])
		return -1;
	if (now < uart->due)
		return uart->due - now;

	if (pacing)
		uart->write(uart, &uart->out[uart->sent++], 1);
	else
		uart->write(uart, stream, sizeof(stream));
	uart->due = now + (pacing ? uart->gap_ms : STREAM_MS);
	return uart->due - now;
}

int uart_tick(struct uart *uart)
{
	const int chip_ms = pn532_tick(uart->chip);
	int line_ms;

	if (!chip_ms)
		uart_send_reply(uart);
	line_ms = pace(uart);
	return chip_ms > 0 && (line_ms < 0 || chip_ms < line_ms) ? chip_ms : line_ms;
}

void uart_release(struct uart *uart)
{
	pn532_release(uart->chip);
	uart_send_reply(uart);
}

void uart_reset(struct uart *uart)
{
	struct pn532 *chip = uart->chip;

	kimap_wipe(uart->in, sizeof(uart->in));
	uart->in_len = 0;
	uart->baud = 0;
	uart->next_baud = 0;
	uart->configured = false;
	uart->awake = false;
	uart->deaf = false;
	abandon_output(uart);
	chip->reply_len = 0;
	pn532_reset(chip);
	air_cancel(chip->air);
	field_switch(chip->air->field, false);
}
