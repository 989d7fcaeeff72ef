// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "frame.h"

enum { HEAD, TYPE, CODE, LEN_HIGH, LEN_LOW, PARAMS };

#define PC_LEN		2
#define PC_XI		0x02
#define XPC_XEB		0x80
#define CRC_LEN		2
#define CRC_POLYNOMIAL	0x1021

static uint8_t end_of(uint8_t head)
{
	return head == M100_HEAD ? 0x7e : 0xdd;
}

static uint8_t sum(const uint8_t *bytes, size_t params_len)
{
	uint8_t total = 0;

	for (size_t i = TYPE; i < PARAMS + params_len; i++)
		total += bytes[i];
	return total;
}

/* The manuals print this frame with the wrong sum, and a module may send it so. */
static bool is_misprint(const uint8_t *bytes, size_t params_len)
{
	static const uint8_t misprint[] = { 0x01, 0xff, 0x00, 0x01, 0x10, 0x0a };

	return params_len == 1 && !memcmp(bytes + TYPE, misprint, sizeof(misprint));
}

size_t m100_frame_parse(struct m100_frame *frame, const uint8_t *bytes, size_t len)
{
	size_t count;

	frame->head = 0;
	if (len && bytes[HEAD] != M100_HEAD && bytes[HEAD] != R200_HEAD)
		return 1;
	if (len < PARAMS)
		return 0;

	count = bytes[LEN_HIGH] << 8 | bytes[LEN_LOW];
	if ((bytes[TYPE] != M100_RESPONSE && bytes[TYPE] != M100_NOTIFICATION) ||
	    !count || count > M100_PARAMS_MAX)
		return 1;
	if (len < PARAMS + count + 2)
		return 0;

	/* Nothing is escaped, so a true frame may begin inside a false one. */
	if (bytes[PARAMS + count + 1] != end_of(bytes[HEAD]) ||
	    (bytes[PARAMS + count] != sum(bytes, count) && !is_misprint(bytes, count)))
		return 1;

	*frame = (struct m100_frame){
		.head = bytes[HEAD], .type = bytes[TYPE], .code = bytes[CODE], .len = count,
	};
	memcpy(frame->params, bytes + PARAMS, count);
	return PARAMS + count + 2;
}

size_t m100_frame_build(uint8_t bytes[M100_FRAME_MAX], uint8_t head, uint8_t code,
			const uint8_t *params, size_t len)
{
	bytes[HEAD] = head;
	bytes[TYPE] = M100_COMMAND;
	bytes[CODE] = code;
	bytes[LEN_HIGH] = 0;
	bytes[LEN_LOW] = len;
	if (len)
		memcpy(bytes + PARAMS, params, len);
	bytes[PARAMS + len] = sum(bytes, len);
	bytes[PARAMS + len + 1] = end_of(head);
	return PARAMS + len + 2;
}

static uint16_t crc16(const uint8_t *bytes, size_t len)
{
	uint16_t crc = 0xffff;

	while (len--) {
		crc ^= *bytes++ << 8;
		for (int bit = 0; bit < 8; bit++)
			crc = crc << 1 ^ (crc & 0x8000 ? CRC_POLYNOMIAL : 0);
	}
	return ~crc;
}

/*
 * If the PC says so, one or two XPC words come before the EPC, and count in the PC's
 * length. They tell of the tag's state, which may change, so they are no part of its address.
 */
static struct m100_report identify(const uint8_t *pc, size_t len)
{
	size_t skip = PC_LEN;

	if (pc[0] & PC_XI && len == PC_LEN + 2U * (pc[0] >> 3) && len > PC_LEN)
		skip += pc[PC_LEN] & XPC_XEB && len > PC_LEN + 2 ? 4 : 2;
	return (struct m100_report){ .epc = pc + skip, .epc_len = len - skip };
}

/* The signal's strength, the PC, the EPC, and the tag's CRC of those two. */
bool m100_frame_sighting(const struct m100_frame *frame, struct m100_report *report)
{
	const uint8_t *pc = frame->params + 1, *crc;

	if (frame->type != M100_NOTIFICATION || frame->len < 1 + PC_LEN + CRC_LEN)
		return false;

	crc = frame->params + frame->len - CRC_LEN;
	*report = identify(pc, crc - pc);
	return crc16(pc, crc - pc) == (crc[0] << 8 | crc[1]);
}

/* An error's code, if it is one; the length of the PC and the EPC, those two, and data. */
bool m100_frame_access(const struct m100_frame *frame, struct m100_report *report)
{
	const size_t at = frame->code == M100_ERROR;
	const size_t len = frame->params[at];

	if (frame->len <= at + len || len < PC_LEN)
		return false;

	*report = identify(frame->params + at + 1, len);
	report->data = frame->params + at + 1 + len;
	report->data_len = frame->len - at - 1 - len;
	return true;
}
