// SPDX-License-Identifier: GPL-2.0
/* Everything in this file runs in the sandbox. */

#include <nfc/nfc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/clock.h"
#include "reader/sandbox/sandbox.h"
#include "worker.h"

#define noinline __attribute__((__noinline__))

#define SAK_ISO_DEP	0x20

/* libnfc's 350 ms are too few for a tag that writes flash, or a busy host. */
#define COMMAND_MS	3000
/* Its 300 ms for a selection or a presence check are fixed, so we repeat. */
#define LOOKS		3
#define LATE_REPLY_MS	300
#define FIELD_MS	10
/* A reader can see the UID without activating the tag, so it does not stay long. */
#define UID_MS		20000
#define UID_RANDOM	0x08
#define FOR_EVER	0

_Static_assert(sizeof(struct worker_request) <= SANDBOX_REQUEST_MAX, "a request must fit");

struct worker {
	nfc_device *device;
	nfc_target target;
	bool selected;
	bool field_used;	/* a tag was selected since the field came on */
	bool activated;		/* as a tag, by another reader */
};

static bool takes_messages(const nfc_target *target)
{
	return target->nti.nai.btSak & SAK_ISO_DEP;
}

static bool same_tag(const nfc_target *one, const nfc_target *other)
{
	const nfc_iso14443a_info *a = &one->nti.nai, *b = &other->nti.nai;

	return a->szUidLen == b->szUidLen &&
	       !memcmp(a->abtUid, b->abtUid, sizeof(a->abtUid));
}

static bool plausible(const nfc_target *target)
{
	const nfc_iso14443a_info *info = &target->nti.nai;

	if (info->szAtsLen > sizeof(info->abtAts))
		return false;
	/* libnfc cuts a UID that overruns its frame to this, and has no ATS. */
	if (info->szUidLen == WORKER_UID_MAX)
		return info->szAtsLen || !takes_messages(target);
	return info->szUidLen == 4 || info->szUidLen == 7;
}

static enum worker_result reader_failure(int err)
{
	return err == NFC_ETIMEOUT ? WORKER_READER_SILENT :
				     WORKER_READER_BROKEN;
}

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
	worker->device = device;
	if (!device ||
	    nfc_device_set_property_int(device, NP_TIMEOUT_COMMAND, COMMAND_MS) ||
	    nfc_initiator_init(device) < 0 ||
	    nfc_device_set_property_bool(device, NP_INFINITE_SELECT, false) < 0)
		return WORKER_NO;
	return WORKER_YES;
}

/* Selects the tag @wanted, even if it is halted, or any tag that is awake. */
static enum worker_result select_tag(struct worker *worker,
				     const nfc_target *wanted)
{
	const nfc_modulation type_a = { NMT_ISO14443A, NBR_106 };
	const uint8_t *uid = wanted ? wanted->nti.nai.abtUid : NULL;
	const size_t len = wanted ? wanted->nti.nai.szUidLen : 0;
	int found;

	worker->selected = false;
	for (int look = 1; ; look++) {
		found = nfc_initiator_select_passive_target(worker->device,
							    type_a, uid, len,
							    &worker->target);
		if (found != NFC_ETIMEOUT || look == LOOKS)
			break;
		pause_ms(LATE_REPLY_MS);
	}
	if (found <= 0)
		return found ? reader_failure(found) : WORKER_NO;
	if (!plausible(&worker->target))
		return WORKER_READER_LIED;

	worker->selected = true;
	worker->field_used = true;
	return WORKER_YES;
}

/* Memory cards have no command in common, but all can be selected again. */
static enum worker_result holds_card(struct worker *worker)
{
	const nfc_target card = worker->target;
	const enum worker_result result = select_tag(worker, NULL);

	if (result != WORKER_YES || same_tag(&card, &worker->target))
		return result;

	worker->selected = false;
	return WORKER_NO;
}

static enum worker_result do_holds(struct worker *worker)
{
	int err;

	if (!worker->selected)
		return WORKER_NO;
	if (!takes_messages(&worker->target))
		return holds_card(worker);

	for (int look = 1; ; look++) {
		err = nfc_initiator_target_is_present(worker->device, NULL);
		if (err != NFC_ETIMEOUT || look == LOOKS)
			break;
		pause_ms(LATE_REPLY_MS);
	}
	/* A garbled answer is still an answer. */
	if (!err || err == NFC_ERFTRANS)
		return WORKER_YES;
	if (err != NFC_ETGRELEASED && err != NFC_EINVARG)
		return reader_failure(err);

	worker->selected = false;
	return WORKER_NO;
}

/*
 * After a failed message the two ends may disagree on ISO-DEP's block number,
 * so start afresh. Deselecting halts the tag, but it keeps power and its UID.
 */
static enum worker_result reselect(struct worker *worker)
{
	const nfc_target tag = worker->target;
	enum worker_result result;

	/* If the reader has failed, the selection will say so. */
	nfc_initiator_deselect_target(worker->device);
	result = select_tag(worker, NULL);
	if (result == WORKER_YES && !same_tag(&tag, &worker->target))
		nfc_initiator_deselect_target(worker->device);
	else if (result != WORKER_NO)
		return result;
	return select_tag(worker, &tag);
}

static enum worker_result cycle_field(struct worker *worker)
{
	for (int on = 0; on <= 1; on++) {
		const int err = nfc_device_set_property_bool(worker->device,
							     NP_ACTIVATE_FIELD,
							     on);

		if (err < 0)
			return reader_failure(err);
		pause_ms(FIELD_MS);
	}
	worker->field_used = false;
	return select_tag(worker, NULL);
}

static enum worker_result do_find(struct worker *worker,
				  struct worker_reply *reply)
{
	const nfc_iso14443a_info *info = &worker->target.nti.nai;
	enum worker_result result = do_holds(worker);

	if (result == WORKER_YES && takes_messages(&worker->target))
		result = reselect(worker);
	if (result == WORKER_NO)
		result = select_tag(worker, NULL);
	/* A tag that seems to have left may be stuck until it loses power. */
	if (result == WORKER_NO && worker->field_used)
		result = cycle_field(worker);
	if (result != WORKER_YES)
		return result;

	reply->takes_messages = takes_messages(&worker->target);
	reply->len = info->szUidLen;
	memcpy(reply->data, info->abtUid, info->szUidLen);
	return WORKER_YES;
}

static enum worker_result do_send(struct worker *worker,
				  const struct worker_request *request,
				  struct worker_reply *reply)
{
	int len;

	/* The chip would take the bytes for a command that changes a card. */
	if (!worker->selected || !takes_messages(&worker->target))
		return WORKER_TAG_SILENT;

	len = nfc_initiator_transceive_bytes(worker->device, request->data,
					     request->len, reply->data,
					     sizeof(reply->data), COMMAND_MS);
	switch (len) {
	case NFC_ERFTRANS:	/* silence, a bad CRC or a collision */
	case NFC_ETGRELEASED:
	case NFC_EINVARG:	/* the chip has given the tag up */
		return WORKER_TAG_SILENT;
	case NFC_EOVFLOW:
	case NFC_ECHIP:
		return WORKER_TAG_GARBLED;
	}
	if (len < 0)
		return reader_failure(len);

	reply->len = len;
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

	return nfc_target_init(worker->device, &tag, first, sizeof(first), UID_MS);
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
		len = nfc_target_send_bytes(worker->device, request->data, request->len,
					    COMMAND_MS);
	if (len == NFC_ETIMEOUT && !worker->activated)
		return WORKER_NO;
	if (len >= 0)
		len = nfc_target_receive_bytes(worker->device, reply->data,
					       sizeof(reply->data), FOR_EVER);

	worker->activated = len > 0;
	if (len > 0) {
		reply->len = len;
		return WORKER_YES;
	}
	if (!len || len == NFC_ETGRELEASED || len == NFC_ERFTRANS || len == NFC_EINVARG ||
	    len == NFC_EOVFLOW)
		return WORKER_NO;
	return reader_failure(len);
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
	struct worker worker = {};

	while (sandbox_receive(&request, sizeof(request))) {
		struct worker_reply reply = {};

		if (request.call == WORKER_OPEN)
			reply.result = do_open(&worker, connstring);
		else if (request.call == WORKER_FIND)
			reply.result = do_find(&worker, &reply);
		else if (request.call == WORKER_HOLDS)
			reply.result = do_holds(&worker);
		else if (request.call == WORKER_LISTEN)
			reply.result = do_listen(&worker, &request, &reply);
		else
			reply.result = do_send(&worker, &request, &reply);

		explicit_bzero(&request, sizeof(request));
		wipe_stack();
		send(SANDBOX_CHANNEL, &reply, sizeof(reply), MSG_NOSIGNAL);
		explicit_bzero(&reply, sizeof(reply));
	}
	if (worker.device)
		nfc_close(worker.device);
}
