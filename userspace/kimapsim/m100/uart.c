// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/clock.h"
#include "common/macros.h"
#include "uart.h"

enum { HEAD, TYPE, CODE, LEN, PARAMS = LEN + 2 };

#define BYTE_BITS	10
#define SPLIT_US	1000
#define REPEAT_MS	20
/* The frames of three tags. */
#define CHUNK		72

static const u8 modem_probe[] = { 'A', 'T', '\r' };

static bool strikes(struct m100_uart *uart, enum magicrf_fault fault)
{
	return magicrf_strikes(&uart->module, fault);
}

static u8 sum(const u8 *frame, size_t len)
{
	u8 total = 0;

	for (size_t i = TYPE; i < PARAMS + len; i++)
		total += frame[i];
	return total;
}

static int64_t duration_us(const struct m100_uart *uart, size_t len)
{
	return uart->module.baud ? (int64_t)len * BYTE_BITS * 1000000 / uart->module.baud : 0;
}

static void occupy(struct m100_uart *uart, size_t len)
{
	const int64_t now_us = 1000 * clock_ms();

	if (uart->free_us < now_us)
		uart->free_us = now_us;
	uart->free_us += duration_us(uart, len);
}

static void queue(struct m100_uart *uart, const u8 *bytes, size_t len)
{
	if (len > sizeof(uart->out) - uart->out_len)
		return;
	if (!uart->out_len)
		occupy(uart, 0);
	memcpy(uart->out + uart->out_len, bytes, len);
	uart->out_len += len;
}

static void emit(struct magicrf *module, u8 type, u8 code, const u8 *params, size_t len)
{
	struct m100_uart *uart = container_of(module, struct m100_uart, module);
	u8 frame[MAGICRF_FRAME_MAX] = { uart->head, type, code, 0, len };

	memcpy(frame + PARAMS, params, len);
	frame[PARAMS + len] = sum(frame, len);
	frame[PARAMS + len + 1] = uart->end;
	/* As the manuals print the error for an unanswered write. */
	if (code == 0xff && len == 1 && *params == 0x10 && strikes(uart, MAGICRF_MISPRINT))
		frame[PARAMS + len] = 0x0a;
	if (type == MAGICRF_RESPONSE && !uart->out_len && uart->free_us < module->round_end_us)
		uart->free_us = module->round_end_us;
	queue(uart, frame, PARAMS + len + 2);
}

bool m100_uart_init(struct m100_uart *uart, struct air *air, const char *name)
{
	const bool m100 = !strcmp(name, "m100");

	uart->module = (struct magicrf){ .air = air, .emit = emit };
	magicrf_init(&uart->module);
	uart->head = m100 ? 0xbb : 0xaa;
	uart->end = m100 ? 0x7e : 0xdd;
	air->field->gen2 = true;
	return m100 || !strcmp(name, "r200");
}

static void run(struct m100_uart *uart, const u8 *frame)
{
	magicrf_run(&uart->module, frame[CODE], frame + PARAMS, kimap_word_load(frame + LEN));
}

static void take_frame(struct m100_uart *uart)
{
	/* After the probe, the start of a reply whose rest never comes. */
	const u8 noise[] = { 'A', 'T', '\r', uart->head, MAGICRF_RESPONSE, 0x39, 0x00, 0x70 };

	if (strikes(uart, MAGICRF_HANG) ||
	    (uart->module.deaf && 1000 * clock_ms() < uart->module.round_end_us))
		return;
	uart->split |= strikes(uart, MAGICRF_SPLIT);
	if (strikes(uart, MAGICRF_NOISE))
		queue(uart, noise, sizeof(noise));
	if (strikes(uart, MAGICRF_JOIN))
		magicrf_inventory(&uart->module);

	run(uart, uart->in);
	if (uart->module.air->held)
		memcpy(uart->stalled, uart->in, sizeof(uart->stalled));
}

/* Returns how many bytes are done with. It goes by the length, as a module must. */
static size_t parse(struct m100_uart *uart)
{
	const u8 *in = uart->in;
	size_t len;

	if (in[HEAD] != uart->head)
		return 1;
	if (uart->in_len < PARAMS)
		return 0;
	len = kimap_word_load(in + LEN);
	if (in[TYPE] != MAGICRF_COMMAND || len > MAGICRF_PARAMS_MAX)
		return uart->in_len;
	if (uart->in_len < PARAMS + len + 2)
		return 0;

	if (in[PARAMS + len] == sum(in, len) && in[PARAMS + len + 1] == uart->end)
		take_frame(uart);
	return uart->in_len;
}

static void take_bytes(struct m100_uart *uart, const u8 *bytes, size_t len)
{
	while (len-- && !uart->module.air->held) {
		uart->in[uart->in_len++] = *bytes++;
		if (parse(uart)) {
			kimap_wipe(uart->in, uart->in_len);
			uart->in_len = 0;
		}
	}
}

void m100_uart_receive(struct m100_uart *uart, const u8 *bytes, size_t len)
{
	const u8 stump[] = { uart->head, MAGICRF_COMMAND, 0x49, 0x00, MAGICRF_PARAMS_MAX };

	occupy(uart, len);
	if (uart->module.asleep && len) {
		uart->module.asleep = false;
		bytes++;
		len--;
	}
	if (strikes(uart, MAGICRF_MIDFRAME))
		take_bytes(uart, stump, sizeof(stump));
	while (len--) {
		take_bytes(uart, bytes++, 1);
		if (uart->in_len == PARAMS && strikes(uart, MAGICRF_AT))
			take_bytes(uart, modem_probe, sizeof(modem_probe));
	}
}

static int repeat(struct m100_uart *uart)
{
	struct magicrf *module = &uart->module;
	const bool stream = module->faults[MAGICRF_STREAM];
	const int64_t now = clock_ms();

	if ((!module->repeats && !stream) || module->air->held)
		return -1;
	if (now < uart->repeat_ms)
		return uart->repeat_ms - now;

	count_take(&module->repeats);
	magicrf_inventory(module);
	/* Whenever the host starts to listen, the first that it hears is half a frame. */
	if (stream)
		uart->sent = LEN;
	uart->repeat_ms = now + REPEAT_MS;
	return 0;
}

int m100_uart_tick(struct m100_uart *uart)
{
	const int64_t now_us = 1000 * clock_ms();

	while (uart->sent < uart->out_len) {
		const size_t left = uart->out_len - uart->sent;
		const size_t len = uart->split ? 1 : left < CHUNK ? left : CHUNK;
		const int64_t due_us = uart->free_us +
				       (uart->split ? SPLIT_US : duration_us(uart, len));

		if (now_us < due_us)
			return (due_us - now_us + 999) / 1000;
		uart->write(uart, uart->out + uart->sent, len);
		uart->sent += len;
		uart->free_us = due_us;
	}
	uart->out_len = 0;
	uart->sent = 0;
	uart->split = false;
	return repeat(uart);
}

void m100_uart_release(struct m100_uart *uart)
{
	run(uart, uart->stalled);
	kimap_wipe(uart->stalled, sizeof(uart->stalled));
	/* The tag may have left meanwhile, so that the message was never tried again. */
	air_cancel(uart->module.air);
}

void m100_uart_reset(struct m100_uart *uart)
{
	struct magicrf *module = &uart->module;

	kimap_wipe(uart->in, sizeof(uart->in));
	kimap_wipe(uart->stalled, sizeof(uart->stalled));
	uart->in_len = 0;
	uart->out_len = 0;
	uart->sent = 0;
	magicrf_reset(module);
	air_cancel(module->air);
	field_switch(module->air->field, false);
}
