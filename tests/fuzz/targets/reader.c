// SPDX-License-Identifier: GPL-2.0
/*
 * A reader's name, and then the replies of a worker that has been subverted.
 * The port and the worker are stand-ins: nothing is opened or started.
 */

#include "fuzz.h"
#include "reader/driver.h"
#include "reader/libnfc/worker.h"
#include "reader/port.h"
#include "reader/sandbox/sandbox.h"

const struct input seeds[] = {
	SEED("\x08pn532:/p\0\0\0\0\0\0\0\1\0\0\0\0\0\1\1\4\0uid!\2\0\1\0\2\0\x90\0"
	     "\1\0\2\0\0\0\1\0\6\0\0\0"),
	SEED("\x1blibnfc:pn532_uart:/p:115200\0\1\0\0\0\2\0\1\0\6\1"),
	SEED("\x0alibnfc:usb\0\1\0\0\0\0\xff"),
	SEED("\6m100:x"),
	SEED("\x1cm100:region=eu,power=18.5:/p"),
	{ }
};

static struct input *replies;
static struct worker_reply last;
static int ports, workers;

int port_open(const char *path, struct fault *fault)
{
	require(*path);
	ports++;
	return file_of("", 0);
}

int port_open_on(enum port_bus bus, const char *path, struct fault *fault)
{
	return fail(fault, ENOENT, "no bus is here; use a serial port");
}

void port_close(int port)
{
	ports--;
}

void port_reset(int port)
{
}

void port_drain(int port)
{
}

void port_set_speed(int port, speed_t speed)
{
}

/* No M100 answers here. It has a target of its own. */
ssize_t port_read(int port, void *bytes, size_t size, int ms)
{
	return 0;
}

bool port_write(int port, const void *bytes, size_t len)
{
	return true;
}

int pcsc_open(struct reader **reader, const char *part, struct fault *fault)
{
	return fail(fault, ECONNREFUSED, "no pcscd runs here");
}

void worker_run(const char *connstring)
{
}

int sandbox_start(struct sandbox *box, int device, void (*job)(const char *),
		  const char *argument, struct fault *fault)
{
	box->pid = ++workers;
	return 0;
}

int sandbox_stop(struct sandbox *box, int ms)
{
	workers -= !!box->pid;
	box->pid = 0;
	return take_byte(replies) << 8;
}

/* A reply is how far its size is off, its header, and as much data as that says. */
ssize_t sandbox_call(struct sandbox *box, const void *request, size_t len,
		     void *reply, size_t size, int ms)
{
	const int8_t off = take_byte(replies);

	require(box->pid && size == sizeof(last));
	take_bytes(replies, &last, offsetof(struct worker_reply, data));
	take_bytes(replies, last.data, last.len < sizeof(last.data) ? last.len : sizeof(last.data));
	memcpy(reply, &last, size);
	return off == -1 ? -ETIME : off == -2 ? -EPIPE : (ssize_t)size + off;
}

static int call(struct reader *reader, int kind, struct fault *fault)
{
	uint8_t *answer = borrow(READER_MESSAGE_MAX);
	struct reader_tag tag;
	const int result = kind == 0 ? reader_find(reader, &tag, fault) :
			   kind == 1 ? reader_holds(reader, fault) :
				       reader_send(reader, answer, 1, answer, fault);

	if (result < 0)
		return result;
	if (kind == 2) {
		reached("an answer");
		require(last.result == WORKER_YES && result == last.len);
		require(!memcmp(answer, last.data, result));
	} else {
		require(result == (last.result == WORKER_YES));
	}
	if (kind == 0 && result) {
		reached("a tag");
		require(tag.address_len && tag.address_len <= WORKER_UID_MAX);
		require(!memcmp(tag.address, last.data, last.len));
	}
	return 0;
}

void fuzz(struct input *in)
{
	const char *spec = take_string(in, take_byte(in));
	struct reader *reader;
	struct fault fault;
	int err;

	replies = in;
	err = reader_open(&reader, spec, &fault);
	require(!err == !!reader);
	if (err)
		require_fault(err, &fault);

	while (reader && in->len) {
		err = call(reader, take_byte(in) % 3, &fault);
		if (err)
			require_fault(err, &fault);
		require(reader_is_lost(err) == !workers);
		if (!workers)
			reached("a lost reader");
	}
	reader_close(reader);
	require(!ports && !workers);
}
