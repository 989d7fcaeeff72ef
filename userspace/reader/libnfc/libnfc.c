// SPDX-License-Identifier: GPL-2.0
/*
 * The driver for the PN532 and libnfc's other readers. A bad reader can make
 * libnfc abort, overrun a buffer or wait for ever, so it runs in a worker
 * process. This side holds the port's lock and the deadlines.
 */

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/macros.h"
#include "libnfc.h"
#include "reader/driver.h"
#include "reader/port.h"
#include "reader/sandbox/sandbox.h"
#include "worker.h"

#define CALL_MS		12000
#define CLOSE_MS	2000

#define REPLUG "if this goes on, check its cable and plug it in again"

struct libnfc {
	struct reader reader;
	struct sandbox box;
	int port;		/* -1 if the reader is not on a serial port */
	int64_t due;		/* the next look */
	char name[];
};

static const struct failure {
	int code;
	const char *text;
} failures[WORKER_RESULTS] = {
	[WORKER_TAG_SILENT] = { ETIMEDOUT,
		"got no clear answer from the tag; hold one tag still on it" },
	[WORKER_TAG_GARBLED] = { EBADMSG,
		"got a garbled answer from the tag; hold one tag still on it" },
	[WORKER_READER_SILENT] = { EIO, "stopped answering; " REPLUG },
	[WORKER_READER_BROKEN] = { EIO,
		"was unplugged or sent stray bytes; check its cable, and stop ModemManager" },
	[WORKER_READER_LIED] = { EPROTO,
		"reported a tag with impossible lengths; try another tag or reader" },
};

static struct libnfc *libnfc_of(struct reader *reader)
{
	return container_of(reader, struct libnfc, reader);
}

/* Ends a worker that gave no usable reply, and says why it did not. */
static int dismiss(struct libnfc *nfc, ssize_t got, struct fault *fault)
{
	const int status = sandbox_stop(&nfc->box, 0);

	if (got == -ETIME)
		return fail(fault, ETIME,
			    "the reader %s did not finish a reply in %d seconds; " REPLUG,
			    nfc->name, CALL_MS / 1000);
	if (got >= 0)
		return fail(fault, EPROTO,
			    "libnfc made no sense of the reader %s; " REPLUG,
			    nfc->name);
	if (WIFEXITED(status) && WEXITSTATUS(status) == SANDBOX_UNCONFINED)
		return fail(fault, EPERM,
			    "cannot confine the process for the reader %s; allow it to open /dev/null and /proc, to drop privileges and to use seccomp",
			    nfc->name);
	return fail(fault, EPIPE, "libnfc crashed (%s) on the reader %s; " REPLUG,
		    WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "Exited",
		    nfc->name);
}

/* Returns 1 for yes and 0 for no. */
static int call(struct libnfc *nfc, const struct worker_request *request,
		struct worker_reply *reply, struct fault *fault)
{
	const int64_t began = clock_ms();
	const struct failure *failure;
	ssize_t got;

	if (!nfc->box.pid)
		return fail(fault, ENOTCONN,
			    "the reader %s was lost; open it again", nfc->name);

	got = sandbox_call(&nfc->box, request, sizeof(*request), reply,
			   sizeof(*reply), request->call == WORKER_LISTEN ? INT_MAX : CALL_MS);
	if (got < 0 || !worker_reply_valid(request->call, reply, got))
		return dismiss(nfc, got, fault);

	nfc->due = began + reply->period_ms;
	failure = &failures[reply->result];
	if (!failure->code)
		return reply->result == WORKER_YES;
	if (reader_is_lost(-failure->code))
		sandbox_stop(&nfc->box, 0);
	return fail(fault, failure->code, "the reader %s %s", nfc->name,
		    failure->text);
}

static int libnfc_find(struct reader *reader, struct reader_tag *tag,
		       struct fault *fault)
{
	const struct worker_request request = { .call = WORKER_FIND };
	struct worker_reply reply;
	const int found = call(libnfc_of(reader), &request, &reply, fault);

	if (found > 0) {
		*tag = (struct reader_tag){
			.address_len = reply.len,
			.takes_messages = reply.takes_messages,
		};
		memcpy(tag->address, reply.data, reply.len);
	}
	return found;
}

static int libnfc_holds(struct reader *reader, struct fault *fault)
{
	const struct worker_request request = { .call = WORKER_HOLDS };
	struct worker_reply reply;

	return call(libnfc_of(reader), &request, &reply, fault);
}

/* In an empty field the look itself was the wait, and the next is due at once. */
static void libnfc_wait(struct reader *reader, int ms)
{
	const int64_t left = libnfc_of(reader)->due - clock_ms();

	if (left > 0)
		pause_ms(left < ms ? left : ms);
}

static int libnfc_send(struct reader *reader, const uint8_t *command,
		       size_t len, uint8_t *answer, struct fault *fault)
{
	struct worker_request request = { .call = WORKER_SEND, .len = len };
	struct worker_reply reply;
	int err;

	memcpy(request.data, command, len);
	err = call(libnfc_of(reader), &request, &reply, fault);
	explicit_bzero(&request, sizeof(request));
	if (err < 0)
		return err;

	memcpy(answer, reply.data, reply.len);
	return reply.len;
}

static int libnfc_listen(struct reader *reader, const uint8_t *answer, size_t len,
			 uint8_t *command, struct fault *fault)
{
	struct worker_request request = { .call = WORKER_LISTEN, .len = len };
	struct worker_reply reply;
	int heard;

	if (getentropy(request.uid, sizeof(request.uid)))
		return fail_errno(fault, "cannot draw a UID");
	memcpy(request.data, answer, len);

	heard = call(libnfc_of(reader), &request, &reply, fault);
	if (heard > 0) {
		memcpy(command, reply.data, reply.len);
		heard = reply.len;
	}
	explicit_bzero(&reply, sizeof(reply));
	return heard;
}

static void libnfc_close(struct reader *reader)
{
	struct libnfc *nfc = libnfc_of(reader);

	sandbox_stop(&nfc->box, CLOSE_MS);
	if (nfc->port >= 0)
		port_close(nfc->port);
	free(nfc);
}

static const struct reader_ops libnfc_ops = {
	.close = libnfc_close,
	.find = libnfc_find,
	.holds = libnfc_holds,
	.wait = libnfc_wait,
	.send = libnfc_send,
	.listen = libnfc_listen,
};

int libnfc_start(struct reader **reader, const char *name, int port, const char *connstring,
		 struct fault *fault)
{
	const struct worker_request request = { .call = WORKER_OPEN };
	const size_t size = strlen(name) + 1;
	struct libnfc *nfc = calloc(1, sizeof(*nfc) + size);
	struct worker_reply reply;
	int opened;

	if (!nfc)
		return fail_errno(fault, "cannot open the reader %s", name);
	nfc->reader.ops = &libnfc_ops;
	nfc->port = port;
	memcpy(nfc->name, name, size);

	opened = sandbox_start(&nfc->box, port, worker_run, connstring, fault) ?:
		 call(nfc, &request, &reply, fault);
	if (opened > 0) {
		*reader = &nfc->reader;
	} else {
		sandbox_stop(&nfc->box, 0);
		free(nfc);
	}
	return opened;
}
