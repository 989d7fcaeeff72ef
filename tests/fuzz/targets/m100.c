// SPDX-License-Identifier: GPL-2.0
/*
 * The M100's driver, with a port that says what it likes. The fuzzer could not find
 * sums and checks by itself, so it may also ask for frames that have the right ones.
 */

#include "fuzz.h"
#include "layout.h"
#include "reader/driver.h"
#include "reader/m100/frame.h"
#include "reader/port.h"

/* After QUIET come raw bytes, a type and code with parameters, or an answer. */
enum { QUIET, RAW, FRAME, ANSWER, KINDS };

#define ID	"\x34\0\x30\x75\x1f\xeb\x70\x5c\x59\x04\xe3\xd5\x0d\x70"
#define DONE(code) "\0\2\1\1" code "\0"
#define QUERY	"\2\2\1\x0d\x10\x30"
#define NONE	"\0\1\x08\xbb\1\xff\0\1\x15\x16\x7e"
#define OPEN	"\2\1\1\3\0" DONE("\x28") "\0" QUERY DONE("\xb0") DONE("\x12") NONE
#define TAG	"\0\1\x18\xbb\2\x22\0\x11\xc9" ID "\x3a\x76\xef\x7e" QUERY
#define WIDE	"\0\2\2\1\x0d\x10\x48"
#define LOOK	"\0\2\1\1\x28\0" WIDE

const struct input seeds[] = {
	SEED(OPEN "\0" TAG DONE("\x0c") "\0\3\0\2\x0b\0\2\x10\1\x49\x0e" ID "\0"
	     "\0\3\2\x90\0\1" NONE "\3" DONE("\x0e") WIDE LOOK TAG LOOK NONE),
	SEED("\1\6AT\r\xaa\1\x39\0\0" OPEN "\0" TAG DONE("\x0c")
	     "\0\2\x10\1\xff\xa3\x0e" ID "\0\2\1\1\xff\xa3\2\1"),
	{ }
};

static struct input *script;
static uint8_t pending[512], sequence[2];
static size_t pending_len;
static int ports;

int port_open(const char *path, struct fault *fault)
{
	return ++ports;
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

bool port_write(int port, const void *data, size_t len)
{
	const uint8_t *bytes = data;

	require(len <= M100_FRAME_MAX);
	if (bytes[2] == M100_WRITE) {
		reached("a write");
		require(len - 16 <= M100_DATA_MAX);
		memcpy(sequence, bytes + len - 4, sizeof(sequence));
	}
	return true;
}

static void make_frame(uint8_t type, uint8_t code, const uint8_t *params, size_t len)
{
	pending_len = m100_frame_build(pending, M100_HEAD, code, params, len);
	pending[1] = type;
	pending[pending_len - 2] += type;
}

static void make_answer(void)
{
	uint8_t params[15 + KIMAP_MAILBOX_AT_INBOX] = "\x0e" ID "KM\1\xf6", answer[26];
	const size_t len = take_byte(script) % (sizeof(answer) + 1);

	take_bytes(script, answer, len);
	kimap_box_seal(params + sizeof(params), answer, len, kimap_word_load(sequence));
	make_frame(M100_RESPONSE, M100_READ, params, sizeof(params));
}

static void make_pending(int kind)
{
	uint8_t bytes[2 + M100_PARAMS_MAX];
	size_t len;

	if (kind == RAW) {
		pending_len = take_byte(script);
		take_bytes(script, pending, pending_len);
	} else if (kind == FRAME) {
		len = take_byte(script) % (M100_PARAMS_MAX + 1);
		take_bytes(script, bytes, 2 + len);
		make_frame(bytes[0], bytes[1], bytes + 2, len);
	} else if (kind == ANSWER) {
		make_answer();
	}
}

ssize_t port_read(int port, void *bytes, size_t size, int ms)
{
	/* Its buffer is inside a larger object, where the sanitizer is blind. */
	require(size && size <= 4 * M100_FRAME_MAX);
	if (!pending_len && !script->len)
		return -1;
	if (!pending_len)
		make_pending(take_byte(script) % KINDS);

	size = size < pending_len ? size : pending_len;
	memcpy(bytes, pending, size);
	pending_len -= size;
	memmove(pending, pending + size, pending_len);
	return size;
}

static int call(struct reader *reader, int kind, struct fault *fault)
{
	static struct reader_tag tags[READER_FIELD_MAX];
	uint8_t *message = borrow(READER_MESSAGE_MAX);
	bool whole;
	int result;

	switch (kind) {
	case 0:
		result = reader->ops->find(reader, tags, fault);
		require(result <= 0 || tags->address_len <= sizeof(tags->address));
		if (result > 0 && !tags->takes_messages)
			reached("a foreign tag");
		return result;
	case 1:
		return reader->ops->holds(reader, fault);
	case 2:
		result = reader->ops->send(reader, message, take_byte(script) ?: 1, message, fault);
		require(result && result <= 26);
		if (result > 0)
			reached("an answer");
		return result;
	case 3:
		return reader->ops->list(reader, tags, &whole, fault);
	default:
		return reader->ops->choose(reader, tags, fault);
	}
}

void fuzz(struct input *in)
{
	struct reader *reader = NULL;
	struct fault fault;
	int result;

	script = in;
	pending_len = 0;
	result = m100_open(&reader, "/port", &fault);
	while (reader && in->len && !reader_is_lost(result))
		result = call(reader, take_byte(in) % 5, &fault);

	if (result < 0)
		require_fault(result, &fault);
	if (reader)
		reader->ops->close(reader);
	require(!ports);
}
