// SPDX-License-Identifier: GPL-2.0
/*
 * The PC/SC driver, with the replies of a worker that has been subverted.
 * The worker and the lock are stand-ins: nothing is opened or started.
 */

#include "fuzz.h"
#include "reader/driver.h"
#include "reader/pcsc/lock.h"
#include "reader/pcsc/worker.h"
#include "reader/sandbox/sandbox.h"

#define LIST "\0\0\0\0\0\0\0\0\0\0\0\1\4PICC\0"
#define TAKEN "\0\0\0\7\0\1\1\1\0\0\0\0"

const struct input seeds[] = {
	SEED(LIST "\0" TAKEN "\2\0\0\0\0\0\0\0\0\0\2\0\0\x90\0\1\2\xff\0" TAKEN),
	SEED(LIST "\0" TAKEN "\2\0\6\0\0\0\0\0\0\0\0\0\0\0\1\2\3"),
	{ }
};

static struct input *replies;
static struct pcsc_reply last;
static int workers;
static bool posted;

int pcsc_lock(const char *name, struct fault *fault)
{
	require(strlen(name) < PCSC_NAME_MAX);
	return INT32_MAX;
}

void pcsc_lock_tend(int lock)
{
}

void pcsc_worker_run(const char *unused)
{
}

int sandbox_start(struct sandbox *box, int device, void (*job)(const char *),
		  const char *argument, struct fault *fault)
{
	require(!workers);
	*box = (struct sandbox){ .pid = ++workers, .channel = -1 };
	return 0;
}

int sandbox_stop(struct sandbox *box, int ms)
{
	workers -= !!box->pid;
	box->pid = 0;
	posted = false;
	return take_byte(replies) << 8;
}

/* With two requests open, one's reply would be taken for the other's. */
void sandbox_post(struct sandbox *box, const void *request, size_t len)
{
	require(box->pid && !posted && len == sizeof(struct pcsc_request));
	posted = true;
}

/* The longest name has no end. */
static void take_slot(struct pcsc_slot *slot)
{
	const size_t len = take_byte(replies);

	if (len > PCSC_NAME_MAX) {
		memset(slot, len, sizeof(*slot));
		return;
	}
	take_bytes(replies, slot->name, len);
	slot->failed = take_byte(replies);
}

/* A reply is how far its size is off, its header, a count of slots, its data and the slots. */
ssize_t sandbox_collect(struct sandbox *box, void *reply, size_t size, int ms)
{
	const int8_t off = take_byte(replies);

	require(box->pid && posted && size == sizeof(last));
	if (off == -1)
		return -ETIME;
	posted = false;

	memset(&last, 0, sizeof(last));
	take_bytes(replies, &last, offsetof(struct pcsc_reply, data));
	last.slots.count = take_byte(replies);
	take_bytes(replies, last.data, last.len < sizeof(last.data) ? last.len : sizeof(last.data));
	for (size_t i = 0; i < last.slots.count && i < PCSC_SLOTS_MAX; i++)
		take_slot(&last.slots.slot[i]);
	memcpy(reply, &last, size);
	return off == -2 ? -EPIPE : (ssize_t)size + off;
}

ssize_t sandbox_call(struct sandbox *box, const void *request, size_t len,
		     void *reply, size_t size, int ms)
{
	sandbox_post(box, request, len);
	return sandbox_collect(box, reply, size, ms);
}

static int call(struct reader *reader, int kind, struct fault *fault)
{
	enum { FIND, HOLDS, SEND, WAIT };
	uint8_t *answer = borrow(READER_MESSAGE_MAX);
	struct reader_tag tag;
	int result;

	if (kind == WAIT) {
		reader->ops->wait(reader, 0);
		return 0;
	}
	result = kind == FIND ? reader->ops->find(reader, &tag, fault) :
		 kind == HOLDS ? reader->ops->holds(reader, fault) :
				 reader->ops->send(reader, answer, 1, answer, fault);
	if (result < 0)
		return result;

	if (kind == SEND) {
		reached("an answer");
		require(last.result == PCSC_DONE && result == last.len);
		require(!memcmp(answer, last.data, result));
	} else if (kind == FIND && result) {
		reached("a tag");
		require(last.result == PCSC_DONE && last.field.taken && !posted);
		require(!memcmp(tag.address, &last.field.stay, tag.address_len));
	}
	return 0;
}

void fuzz(struct input *in)
{
	struct reader *reader = NULL;
	struct fault fault;
	int err;

	replies = in;
	err = pcsc_open(&reader, "", &fault);
	require(!err == !!reader);
	if (err)
		require_fault(err, &fault);

	while (reader && in->len) {
		err = call(reader, take_byte(in) % 4, &fault);
		if (err) {
			require_fault(err, &fault);
			require(reader_is_lost(err) == !workers);
		}
		if (!workers)
			reached("a lost reader");
	}
	if (reader)
		reader->ops->close(reader);
	require(!workers);
}
