// SPDX-License-Identifier: GPL-2.0
/* The emulated UHF reader: frames and raw bytes on its line, between faults. */

#include "fuzz.h"
#include "kimapsim/m100/uart.h"
#include "reader/m100/frame.h"

/* Each is followed by a code, a length and that many bytes. */
enum { FRAME, RAW, COMMAND, FAULT, ACCIDENT, RELEASE, KINDS };

const struct input seeds[] = {
	SEED("\0\x22\0\0\x0c\x08\1\0\0\0\x20\1\0\0\0\x12\1\1\4\x20\0"
	     "\2\1\x0d\x80\x10\3\0\01001234567\5\0\0\3\2\0"
	     "\0\x39\x09\0\0\0\0\3\0\0\0\x13\0\x27\3\x22\0\2\1\0\3\xbb\0\x28"),
	{ }
};

static struct field field;
static struct air air;
static struct m100_uart m100_uart;

static void count_up(struct field *unused, u8 *bytes, size_t len)
{
	while (len--)
		*bytes++ = field.arrivals + len;
}

static void write_line(struct m100_uart *unused, const u8 *bytes, size_t len)
{
	require(bytes >= m100_uart.out && bytes + len <= m100_uart.out + sizeof(m100_uart.out));
}

static void add(const char *name, const struct tag_image *image)
{
	struct fault fault;

	require(!field_add(&field, name, image, &fault));
	field_place(field_lookup(&field, name));
}

static void send_frame(u8 code, const u8 *params, size_t len)
{
	u8 bytes[M100_FRAME_MAX];

	m100_uart_receive(&m100_uart, bytes, m100_frame_build(bytes, M100_HEAD, code, params, len));
}

static void send_command(u8 sequence, const struct input *command)
{
	u8 params[9 + KIMAP_MAILBOX_ROOM_MIN + KIMAP_TRAILER_LEN] = { [4] = GEN2_USER };

	params[6] = KIMAP_MAILBOX_AT_INBOX / 2;
	params[8] = (sizeof(params) - 9) / 2;
	kimap_box_seal(params + sizeof(params), command->data,
		       command->len % (KIMAP_MAILBOX_ROOM_MIN + 1), sequence);
	send_frame(M100_WRITE, params, sizeof(params));
}

void fuzz(struct input *in)
{
	field = (struct field){ .random = count_up };
	air = (struct air){ .field = &field };
	m100_uart = (struct m100_uart){ .write = write_line };
	m100_uart_init(&m100_uart, &air, "m100");
	add("keyed", &(struct tag_image){ .suite = &kimap_kimap128, .has_key = true });
	add("blank", &(struct tag_image){ .suite = &kimap_paper64 });
	add("foreign", &(struct tag_image){ .kind = TAG_FOREIGN });

	while (in->len) {
		const int kind = take_byte(in) % KINDS;
		const u8 code = take_byte(in);
		const struct input part = take_part(in, take_byte(in) % (M100_PARAMS_MAX + 1));

		if (kind == FRAME)
			send_frame(code, part.data, part.len);
		else if (kind == RAW)
			m100_uart_receive(&m100_uart, part.data, part.len);
		else if (kind == COMMAND)
			send_command(code, &part);
		else if (kind == FAULT)
			m100_uart.module.faults[code % MAGICRF_FAULTS]++;
		else if (kind == ACCIDENT)
			air.rules[code / 16 % AIR_MESSAGES][code % 16 % AIR_ACCIDENTS].count++;
		else if (air.held)
			m100_uart_release(&m100_uart);
		m100_uart_tick(&m100_uart);

		require(m100_uart.in_len < sizeof(m100_uart.in));
		require(!field.selected || field.selected->arrival);
		if (air.held)
			reached("a stall");
		if (field.tags->core.state == KIMAP_TAG_CHALLENGED)
			reached("a challenged tag");
	}
	field_free(&field);
}
