// SPDX-License-Identifier: GPL-2.0
/* Everything in this file runs in the sandbox. */

#include <nfc/nfc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "presence.h"
#include "reader/sandbox/sandbox.h"
#include "worker.h"

#define noinline __attribute__((__noinline__))

#define SAK_ISO_DEP	0x20

/* libnfc's 350 ms are too few for a busy host. */
#define COMMAND_MS	3000
/*
 * A chip that has been reset says nothing, so no wait is longer than this. It also
 * limits the life of a UID, which a reader can see without activating the tag.
 */
#define LISTEN_MS	5000
#define UID_RANDOM	0x08

_Static_assert(sizeof(struct worker_request) <= SANDBOX_REQUEST_MAX, "a request must fit");

struct worker {
	struct presence presence;
	struct pcd *pcd;
	bool activated;		/* as a tag, by another reader */
};

/* nfc_init() has no switch for its files, but does without if none opens. */
static nfc_context *start_libnfc(const char *connstring)
{
	nfc_context *context = NULL;
	struct rlimit files, none;

	/* A log of frames would show the key in a PERSONALISE. */
	if (clearenv() || setenv("LIBNFC_LOG_LEVEL", "0", 1) ||
	    setenv("LIBNFC_AUTO_SCAN", "false", 1) ||
	    setenv("USB_DEVFS_PATH", strchrnul(connstring, '/'), 1) ||
	    getrlimit(RLIMIT_NOFILE, &files))
		return NULL;

	none = (struct rlimit){ 0, files.rlim_max };
	setrlimit(RLIMIT_NOFILE, &none);
	nfc_init(&context);
	setrlimit(RLIMIT_NOFILE, &files);
	return context;
}

static enum worker_result do_open(struct worker *worker, const char *connstring)
{
	nfc_context *context = start_libnfc(connstring);
	nfc_device *device = context ? nfc_open(context, connstring) : NULL;

	sandbox_seal();
	worker->pcd->device = device;
	if (!device ||
	    nfc_device_set_property_int(device, NP_TIMEOUT_COMMAND, COMMAND_MS) ||
	    nfc_initiator_init(device) < 0 || !pcd_init(worker->pcd)) {
		worker->pcd->failure = 0;
		return WORKER_NO;
	}
	return WORKER_YES;
}

static enum worker_result do_find(struct worker *worker, struct worker_reply *reply)
{
	const struct stay *stay = presence_find(&worker->presence);

	if (!stay)
		return WORKER_NO;
	reply->takes_messages = stay->picc.iso_dep;
	reply->len = stay->address.len;
	memcpy(reply->data, stay->address.bytes, stay->address.len);
	return WORKER_YES;
}

static int await_reader(struct worker *worker, const uint8_t uid[3])
{
	nfc_target tag = {
		.nm = { NMT_ISO14443A, NBR_UNDEFINED },
		.nti.nai = {
			.abtAtqa = { 0x00, 0x04 },
			.btSak = SAK_ISO_DEP,
			.szUidLen = 4,
			.abtUid = { UID_RANDOM, uid[0], uid[1], uid[2] },
		},
	};
	uint8_t first[READER_MESSAGE_MAX];

	if (!pcd_become_card(worker->pcd))
		return NFC_ETIMEOUT;
	return nfc_target_init(worker->pcd->device, &tag, first, sizeof(first), LISTEN_MS);
}

/* A reader may keep a tag for any time, and send it nothing. */
static int await_command(struct pcd *pcd, struct worker_reply *reply)
{
	int len;

	do {
		len = nfc_target_receive_bytes(pcd->device, reply->data, sizeof(reply->data),
					       LISTEN_MS);
	} while (len == NFC_ETIMEOUT && pcd_is_alive(pcd));
	return len;
}

/* The chip speaks ISO 14443-4 itself, so only whole commands come here. */
static enum worker_result do_listen(struct worker *worker,
				    const struct worker_request *request,
				    struct worker_reply *reply)
{
	int len = 0;

	if (!worker->activated)
		len = await_reader(worker, request->uid);
	else if (request->len)
		len = nfc_target_send_bytes(worker->pcd->device, request->data, request->len,
					    COMMAND_MS);
	if (len == NFC_ETIMEOUT && !worker->activated)
		return WORKER_NO;
	if (len >= 0)
		len = await_command(worker->pcd, reply);

	worker->activated = len > 0;
	if (len < 0)
		pcd_blames_air(worker->pcd, len);
	if (len <= 0)
		return WORKER_NO;
	reply->len = len;
	return WORKER_YES;
}

/* libnfc leaves copies of each command in its stack frames. */
static noinline void wipe_stack(void)
{
	char frames[16384];

	explicit_bzero(frames, sizeof(frames));
}

void worker_run(const char *connstring)
{
	struct worker_request request;
	struct worker worker = { .pcd = &worker.presence.pcd };

	while (sandbox_receive(&request, sizeof(request))) {
		struct worker_reply reply = {};

		if (request.call == WORKER_OPEN)
			reply.result = do_open(&worker, connstring);
		else if (request.call == WORKER_FIND)
			reply.result = do_find(&worker, &reply);
		else if (request.call == WORKER_HOLDS)
			reply.result = presence_holds(&worker.presence) ? WORKER_YES : WORKER_NO;
		else if (request.call == WORKER_LISTEN)
			reply.result = do_listen(&worker, &request, &reply);
		else if (presence_engage(&worker.presence))
			reply.result = pcd_exchange(worker.pcd, &request, &reply);
		else
			reply.result = WORKER_TAG_SILENT;
		reply.result = worker.pcd->failure ?: reply.result;
		reply.period_ms = presence_period(&worker.presence);

		explicit_bzero(&request, sizeof(request));
		wipe_stack();
		send(SANDBOX_CHANNEL, &reply, sizeof(reply), MSG_NOSIGNAL);
		explicit_bzero(&reply, sizeof(reply));
	}
	if (worker.pcd->device)
		nfc_close(worker.pcd->device);
}
