// SPDX-License-Identifier: GPL-2.0
/*
 * The emulator as a whole: text on its control socket, between commands and raw
 * bytes on its serial line. Its cable and its files are stand-ins.
 */

#include <sys/socket.h>
#include <unistd.h>

#include "fuzz.h"
#include "kimapsim/control.h"

/* Any other byte starts a line of control text. These are followed by a length. */
enum { COMMAND, RAW, FILLER };

#define LIST	"\0\4\xd4\x4a\1\0"
#define HELLO	"\0\x10\xd4\x40\1\x80\x10\3\0\01001234567"

const struct input seeds[] = {
	SEED("stranger a\nplace a\n" LIST "stall hello 1 0\n" HELLO "wait 1\nrelease\nstatus\n"),
	SEED("blank b paper64\nclone b c\nplace b\nplace c\ntear new\n" LIST
	     "\0\x10\xd4\x40\1\x80\x30\1\0\01001234567collide other always\nlist\nremove\n"),
	SEED("keyed k kimap128 a file\nforeign f\nmemory m\nplace m\nfault trickle 2\n" LIST
	     "\1\6\0\0\xff\xff\0\0fault split\nfault noise\nfault at\nunplug\nplug\nclear\r\n"),
	SEED("stranger a\nplace a\nfault midframe 0\ncorrupt challenge\nleave hello 1 1\n" LIST
	     HELLO HELLO "\0\4\xd4\6\x63\2\0\3\xd4\x42\xb2\0\3\xd4\0x\2\x11list\n"),
	{ }
};

static struct control control;
static struct sim sim;
static int peer;

int line_plug(struct line *line, struct fault *fault)
{
	line->plugged = true;
	return 0;
}

void line_unplug(struct line *line)
{
	line->plugged = false;
}

bool line_dial(struct line *line)
{
	return false;
}

void line_hang_up(struct line *line)
{
}

void line_write(struct line *line, const u8 *bytes, size_t len)
{
}

const char *line_path(const struct line *line)
{
	return "cable";
}

int folder_read_key(const char *path, struct tag_image *image, struct fault *fault)
{
	image->has_key = true;
	return 0;
}

static void count_up(struct field *field, u8 *bytes, size_t len)
{
	while (len--)
		*bytes++ = field->arrivals + len;
}

static void write_line(struct uart *uart, const u8 *bytes, size_t len)
{
	require(len <= sizeof(uart->out));
}

/* One pair of sockets lasts for all the runs. */
static void start(void)
{
	static int ends[2];
	struct fault fault;

	if (!peer)
		require(!socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends));
	peer = ends[1];
	require(!control_open(&control, NULL, &fault));
	control.clients[0] = (struct client){ .fd = ends[0] };

	memset(&sim, 0, sizeof(sim));
	sim.field.random = count_up;
	sim.air.field = &sim.field;
	sim.chip.air = &sim.air;
	pn532_reset(&sim.chip);
	sim.uart.chip = &sim.chip;
	sim.uart.write = write_line;
}

static void send_text(const void *text, size_t len)
{
	const struct pollfd fds[CONTROL_FDS] = { { .revents = POLLIN } }, idle[CONTROL_FDS] = { };
	struct client *client = &control.clients[0];
	char byte;

	require(write(peer, text, len) == (ssize_t)len);
	do
		control_serve(&control, &sim, fds);
	while (recv(client->fd, &byte, 1, MSG_PEEK) > 0);

	if (client->wait_until) {
		client->wait_until = 1;
		control_serve(&control, &sim, idle);
	}
}

static void send_line(struct input *in)
{
	const u8 *end = memchr(in->data, '\n', in->len);
	const struct input line = take_part(in, end ? end + 1U - in->data : (ssize_t)in->len);
	static char reply[16 * COMMAND_LINE_MAX];
	static struct sim before;
	ssize_t len;

	memcpy(&before, &sim, sizeof(sim));
	send_text(line.data, line.len);
	if (!end)
		return;

	len = read(peer, reply, sizeof(reply));
	require(len > 0 && memchr(reply, '\n', len) == reply + len - 1);
	if (!strncmp(reply, "ok", 2)) {
		reached("a command");
	} else {
		require(!strncmp(reply, "error ", 6));
		require(!memcmp(&before, &sim, sizeof(sim)));
	}
}

static void send_other(int kind, struct input *in)
{
	const size_t len = take_byte(in);
	u8 bytes[COMMAND_LINE_MAX + 256];

	if (kind == RAW) {
		const struct input raw = take_part(in, len);

		uart_receive(&sim.uart, raw.data, raw.len);
	} else if (kind == FILLER) {
		send_text(memset(bytes, ' ', sizeof(bytes)), 1 + 256 * (len % 17) + len);
	} else {
		const size_t body_len = len > 245 ? len + 10 : len ?: 1;
		u8 *body = borrow(body_len);

		take_bytes(in, body, body_len);
		uart_receive(&sim.uart, bytes, frame_build(bytes, body, body_len));
	}
}

void fuzz(struct input *in)
{
	start();
	while (in->len) {
		if (*in->data > FILLER)
			send_line(in);
		else
			send_other(take_byte(in), in);

		/* These arrays are inside one object, where the sanitizer is blind. */
		require(sim.uart.in_len < sizeof(sim.uart.in));
		require(sim.uart.out_len <= sizeof(sim.uart.out));
		require(sim.chip.reply_len <= sizeof(sim.chip.reply));
		require(sim.air.len <= sizeof(sim.air.bytes));
		require(!sim.field.selected || (sim.field.on && sim.field.selected->arrival));
		if (sim.air.held)
			reached("a stall");
		if (sim.field.selected && sim.field.selected->core.state == KIMAP_TAG_CHALLENGED)
			reached("a challenged tag");
	}
	field_free(&sim.field);
}
