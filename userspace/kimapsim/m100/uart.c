// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/clock.h"
#include "common/macros.h"
#include "kimapsim/fault_count.h"
#include "uart.h"

enum { HEAD, TYPE, CODE, LEN, PARAMS = LEN + 2 };

#define BYTE_BITS	10
#define SPLIT_US	1000
#define REPEAT_MS	20
/* The frames of three tags. */
#define CHUNK		72

static const u8 modem_probe[] = { 'A', 'T', '\r' };

static bool strikes(struct wire *wire, enum magicrf_fault fault)
{
	return count_take(&wire->module.faults[fault]);
}

static u8 sum(const u8 *frame, size_t len)
{
	u8 total = 0;

	for (size_t i = TYPE; i < PARAMS + len; i++)
		total += frame[i];
	return total;
}

static int64_t duration_us(const struct wire *wire, size_t len)
{
	return wire->baud ? (int64_t)len * BYTE_BITS * 1000000 / wire->baud : 0;
}

static void occupy(struct wire *wire, size_t len)
{
	const int64_t now_us = 1000 * clock_ms();

	if (wire->free_us < now_us)
		wire->free_us = now_us;
	wire->free_us += duration_us(wire, len);
}

static void queue(struct wire *wire, const u8 *bytes, size_t len)
{
	if (len > sizeof(wire->out) - wire->out_len)
		return;
	if (!wire->out_len)
		occupy(wire, 0);
	memcpy(wire->out + wire->out_len, bytes, len);
	wire->out_len += len;
}

static void emit(struct magicrf *module, u8 type, u8 code, const u8 *params, size_t len)
{
	struct wire *wire = container_of(module, struct wire, module);
	u8 frame[MAGICRF_FRAME_MAX] = { wire->head, type, code, 0, len };

	memcpy(frame + PARAMS, params, len);
	frame[PARAMS + len] = sum(frame, len);
	frame[PARAMS + len + 1] = wire->end;
	/* As the manuals print the error for an unanswered write. */
	if (code == 0xff && len == 1 && *params == 0x10 && strikes(wire, MAGICRF_MISPRINT))
		frame[PARAMS + len] = 0x0a;
	queue(wire, frame, PARAMS + len + 2);
}

bool wire_init(struct wire *wire, struct air *air, const char *name)
{
	const bool m100 = !strcmp(name, "m100");

	wire->module = (struct magicrf){ .air = air, .emit = emit, .region = -1, .power = -1 };
	wire->head = m100 ? 0xbb : 0xaa;
	wire->end = m100 ? 0x7e : 0xdd;
	air->field->gen2 = true;
	return m100 || !strcmp(name, "r200");
}

static void run(struct wire *wire, const u8 *frame)
{
	magicrf_run(&wire->module, frame[CODE], frame + PARAMS, kimap_word_load(frame + LEN));
}

static void take_frame(struct wire *wire)
{
	/* After the probe, the start of a reply whose rest never comes. */
	const u8 noise[] = { 'A', 'T', '\r', wire->head, MAGICRF_RESPONSE, 0x39, 0x00, 0x70 };

	if (strikes(wire, MAGICRF_HANG))
		return;
	wire->split |= strikes(wire, MAGICRF_SPLIT);
	if (strikes(wire, MAGICRF_NOISE))
		queue(wire, noise, sizeof(noise));
	if (strikes(wire, MAGICRF_JOIN))
		magicrf_inventory(&wire->module);

	run(wire, wire->in);
	if (wire->module.air->held)
		memcpy(wire->stalled, wire->in, sizeof(wire->stalled));
}

/* Returns how many bytes are done with. It goes by the length, as a module must. */
static size_t parse(struct wire *wire)
{
	const u8 *in = wire->in;
	size_t len;

	if (in[HEAD] != wire->head)
		return 1;
	if (wire->in_len < PARAMS)
		return 0;
	len = kimap_word_load(in + LEN);
	if (in[TYPE] != MAGICRF_COMMAND || len > MAGICRF_PARAMS_MAX)
		return wire->in_len;
	if (wire->in_len < PARAMS + len + 2)
		return 0;

	if (in[PARAMS + len] == sum(in, len) && in[PARAMS + len + 1] == wire->end)
		take_frame(wire);
	return wire->in_len;
}

static void take_bytes(struct wire *wire, const u8 *bytes, size_t len)
{
	while (len-- && !wire->module.air->held) {
		wire->in[wire->in_len++] = *bytes++;
		if (parse(wire)) {
			kimap_wipe(wire->in, wire->in_len);
			wire->in_len = 0;
		}
	}
}

void wire_receive(struct wire *wire, const u8 *bytes, size_t len)
{
	const u8 stump[] = { wire->head, MAGICRF_COMMAND, 0x49, 0x00, MAGICRF_PARAMS_MAX };

	occupy(wire, len);
	if (strikes(wire, MAGICRF_MIDFRAME))
		take_bytes(wire, stump, sizeof(stump));
	while (len--) {
		take_bytes(wire, bytes++, 1);
		if (wire->in_len == PARAMS && strikes(wire, MAGICRF_AT))
			take_bytes(wire, modem_probe, sizeof(modem_probe));
	}
}

static int repeat(struct wire *wire)
{
	struct magicrf *module = &wire->module;
	const bool stream = module->faults[MAGICRF_STREAM];
	const int64_t now = clock_ms();

	if ((!module->repeats && !stream) || module->air->held)
		return -1;
	if (now < wire->repeat_ms)
		return wire->repeat_ms - now;

	count_take(&module->repeats);
	magicrf_inventory(module);
	/* Whenever the host starts to listen, the first that it hears is half a frame. */
	if (stream)
		wire->sent = LEN;
	wire->repeat_ms = now + REPEAT_MS;
	return 0;
}

int wire_tick(struct wire *wire)
{
	const int64_t now_us = 1000 * clock_ms();

	while (wire->sent < wire->out_len) {
		const size_t left = wire->out_len - wire->sent;
		const size_t len = wire->split ? 1 : left < CHUNK ? left : CHUNK;
		const int64_t due_us = wire->free_us +
				       (wire->split ? SPLIT_US : duration_us(wire, len));

		if (now_us < due_us)
			return (due_us - now_us + 999) / 1000;
		wire->write(wire, wire->out + wire->sent, len);
		wire->sent += len;
		wire->free_us = due_us;
	}
	wire->out_len = 0;
	wire->sent = 0;
	wire->split = false;
	return repeat(wire);
}

void wire_release(struct wire *wire)
{
	run(wire, wire->stalled);
	kimap_wipe(wire->stalled, sizeof(wire->stalled));
	/* The tag may have left meanwhile, so that the message was never tried again. */
	air_cancel(wire->module.air);
}

void wire_reset(struct wire *wire)
{
	struct magicrf *module = &wire->module;

	kimap_wipe(wire->in, sizeof(wire->in));
	kimap_wipe(wire->stalled, sizeof(wire->stalled));
	wire->in_len = 0;
	wire->out_len = 0;
	wire->sent = 0;
	module->repeats = 0;
	module->select = (struct magicrf_select){ };
	module->region = -1;
	module->power = -1;
	air_cancel(module->air);
	field_switch(module->air->field, false);
}
