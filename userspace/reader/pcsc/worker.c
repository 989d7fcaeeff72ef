// SPDX-License-Identifier: GPL-2.0
/* Everything in this file runs in the sandbox. */

#include <stdio.h>
#include <sys/socket.h>
#include <winscard.h>

#include "reader/sandbox/sandbox.h"
#include "t0.h"
#include "worker.h"

#define PROTOCOLS	(SCARD_PROTOCOL_T0 | SCARD_PROTOCOL_T1)
#define TAKE_TRIES	3
/* pcscd has no event for a mute tag that could answer now, nor always for a freed one. */
#define RETRY_MS	250
/* It looks at some readers only every 400 ms. */
#define NOTICE_MS	500

#define STAY_SHIFT	16
#define WATCHED		(0xffffUL << STAY_SHIFT | SCARD_STATE_PRESENT | SCARD_STATE_MUTE)
#define UNREACHABLE	(SCARD_STATE_UNKNOWN | SCARD_STATE_UNAVAILABLE)

_Static_assert(sizeof(struct pcsc_request) <= SANDBOX_REQUEST_MAX, "a request must fit");

struct worker {
	SCARDCONTEXT context;
	SCARD_READERSTATE slot;
	SCARDHANDLE card;	/* 0 for none. It is kept for the stay, or the tag loses power */
	DWORD protocol;
	bool in_transaction;
	bool upset;		/* a message failed */
	bool retry;		/* a tag is there, and could not be taken */
	DWORD taken_stay;	/* the last one's number, plus 1 */
};

static enum pcsc_result result_of(LONG status)
{
	switch (status) {
	case SCARD_S_SUCCESS:
		return PCSC_DONE;
	case SCARD_W_SECURITY_VIOLATION:
		return PCSC_REFUSED;
	case SCARD_E_UNKNOWN_READER:
	case SCARD_E_READER_UNAVAILABLE:
		return PCSC_READER_LOST;
	default:
		return PCSC_SERVICE_LOST;
	}
}

/* pcscd just hangs up on a client that polkit refuses. */
static enum pcsc_result establish(struct worker *worker)
{
	const LONG status = SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &worker->context);

	sandbox_seal();
	if (status == SCARD_E_NO_SERVICE)
		return PCSC_NO_SERVICE;
	return status == SCARD_F_COMM_ERROR ? PCSC_REFUSED : result_of(status);
}

static LONG do_list(struct worker *worker, struct pcsc_slots *slots)
{
	char *names, *name;
	DWORD size = SCARD_AUTOALLOCATE;
	const LONG status = SCardListReaders(worker->context, NULL, (char *)&names, &size);

	if (status)
		return status == SCARD_E_NO_READERS_AVAILABLE ? SCARD_S_SUCCESS : status;

	for (name = names; *name && slots->count < PCSC_SLOTS_MAX; name += strlen(name) + 1) {
		struct pcsc_slot *slot = &slots->slot[slots->count++];
		SCARD_READERSTATE state = { .szReader = name };

		snprintf(slot->name, sizeof(slot->name), "%s", name);
		slot->failed = SCardGetStatusChange(worker->context, 0, &state, 1) ||
			       state.dwEventState & UNREACHABLE;
		slot->exclusive = !!(state.dwEventState & SCARD_STATE_EXCLUSIVE);
	}
	return SCardFreeMemory(worker->context, names);
}

static void disconnect(struct worker *worker)
{
	if (worker->card)
		SCardDisconnect(worker->card, SCARD_LEAVE_CARD);
	worker->card = 0;
	worker->in_transaction = false;
}

/* Waits until the slot's state is not @known, and lets go of a tag that has left. */
static LONG look(struct worker *worker, DWORD known, DWORD ms)
{
	SCARD_READERSTATE *slot = &worker->slot;
	const DWORD before = slot->dwEventState;
	LONG status;

	slot->dwCurrentState = known;
	status = SCardGetStatusChange(worker->context, ms, slot, 1);
	if (status && status != SCARD_E_TIMEOUT)
		return status;
	if ((slot->dwEventState ^ before) & WATCHED) {
		disconnect(worker);
		worker->upset = false;
	}
	return slot->dwEventState & UNREACHABLE ? SCARD_E_READER_UNAVAILABLE : SCARD_S_SUCCESS;
}

/* A reader makes up the ATR. That of a memory card names PC/SC's own application. */
static bool takes_messages(const SCARD_READERSTATE *slot)
{
	static const uint8_t memory[] = { 0x80, 0x01, 0x80, 0x4f, 0x0c, 0xa0, 0, 0, 0x03, 0x06 };

	return slot->cbAtr < 2 + sizeof(memory) ||
	       memcmp(slot->rgbAtr + 2, memory, sizeof(memory));
}

/* Its reader takes whole APDUs, even if another program has chosen T=0. */
static bool is_contactless(const SCARD_READERSTATE *slot)
{
	return slot->cbAtr >= 4 && (slot->rgbAtr[1] & 0xf0) == 0x80 && slot->rgbAtr[2] == 0x80 &&
	       slot->rgbAtr[3] == 0x01;
}

/* Both the connection and the transaction wait for as long as another's transaction lasts. */
static LONG begin(struct worker *worker)
{
	LONG status = SCARD_S_SUCCESS;

	if (!worker->card)
		status = SCardConnect(worker->context, worker->slot.szReader, SCARD_SHARE_SHARED,
				      PROTOCOLS, &worker->card, &worker->protocol);
	if (status) {
		worker->card = 0;
		return status;
	}
	if (!worker->in_transaction)
		status = SCardBeginTransaction(worker->card);
	worker->in_transaction = true;

	/* After a failed message the two ends may disagree on ISO-DEP's block number. */
	if (!status && worker->upset)
		status = SCardReconnect(worker->card, SCARD_SHARE_SHARED, PROTOCOLS,
					SCARD_RESET_CARD, &worker->protocol);
	if (status)
		disconnect(worker);
	else
		worker->upset = false;
	return status;
}

/* Whatever went wrong with the reader or with pcscd, the next look tells. */
static LONG do_take(struct worker *worker, struct pcsc_field *field)
{
	const DWORD *state = &worker->slot.dwEventState;

	/* If a reset finds the tag gone before pcscd has, pcscd overlooks its quick return. */
	if (worker->upset)
		look(worker, *state, NOTICE_MS);

	for (int tries = 0; ; tries++) {
		/* The tag may have gone and come during begin(), so a look has the last word. */
		LONG status = look(worker, SCARD_STATE_UNAWARE, 0);
		const DWORD stay = (*state >> STAY_SHIFT) + 1;

		worker->retry = false;
		if (status || !(*state & SCARD_STATE_PRESENT) ||
		    (*state & SCARD_STATE_MUTE && stay == worker->taken_stay))
			return status;

		field->taken = !(*state & (SCARD_STATE_MUTE | SCARD_STATE_EXCLUSIVE)) &&
			       (!takes_messages(&worker->slot) ||
				(worker->in_transaction && !worker->upset));
		if (field->taken) {
			worker->taken_stay = stay;
			return SCARD_S_SUCCESS;
		}

		worker->retry = true;
		if (*state & SCARD_STATE_EXCLUSIVE || tries == TAKE_TRIES)
			return SCARD_S_SUCCESS;

		/* Only a connection makes pcscd power a mute tag up again. */
		status = begin(worker);
		if (status == SCARD_W_SECURITY_VIOLATION)
			return status;
	}
}

/* pcscd also wakes us when a program connects to the tag, which is no news. */
static LONG do_watch(struct worker *worker)
{
	const DWORD *state = &worker->slot.dwEventState, before = *state;
	LONG status;

	if (worker->in_transaction && SCardEndTransaction(worker->card, SCARD_LEAVE_CARD))
		disconnect(worker);
	worker->in_transaction = false;

	do {
		const bool present = *state & SCARD_STATE_PRESENT;
		const DWORD known = present ? *state : *state | SCARD_STATE_EMPTY;

		if (worker->retry)
			return look(worker, known, RETRY_MS);

		/*
		 * libpcsclite ignores a count of 0, which is that of a tag that pcscd started
		 * with. So if that tag is swapped quickly, only a time-out shows it.
		 */
		status = look(worker, known,
			      present && !(*state >> STAY_SHIFT) ? NOTICE_MS : INFINITE);
	} while (!status && !((*state ^ before) & WATCHED));
	return status;
}

/* For a tag that has left, a reader may report success with no answer, or with 63 00. */
static int transmit(void *card, const uint8_t *command, size_t len, uint8_t *answer)
{
	const struct worker *worker = card;
	const SCARD_IO_REQUEST header = { worker->protocol, sizeof(header) };
	DWORD got = READER_MESSAGE_MAX;
	const LONG status = SCardTransmit(worker->card, &header, command, len, NULL, answer, &got);

	if (status == SCARD_E_INSUFFICIENT_BUFFER || (!status && got == 1))
		return -EBADMSG;
	if (status || !got || (got == 2 && answer[0] == 0x63 && !answer[1]))
		return -ETIMEDOUT;
	return got;
}

static enum pcsc_result do_send(struct worker *worker, const struct pcsc_request *request,
				struct pcsc_reply *reply)
{
	int len;

	if (!worker->in_transaction)
		return PCSC_TAG_SILENT;

	if (worker->protocol == SCARD_PROTOCOL_T0 && !is_contactless(&worker->slot))
		len = t0_send(transmit, worker, request->data, request->len, reply->data);
	else
		len = transmit(worker, request->data, request->len, reply->data);
	if (len < 0) {
		worker->upset = true;
		return len == -EBADMSG ? PCSC_TAG_GARBLED : PCSC_TAG_SILENT;
	}
	reply->len = len;
	return PCSC_DONE;
}

static enum pcsc_result serve(struct worker *worker, const struct pcsc_request *request,
			      struct pcsc_reply *reply)
{
	const SCARD_READERSTATE *slot = &worker->slot;
	LONG status;

	if (request->call == PCSC_LIST)
		return result_of(do_list(worker, &reply->slots));
	if (request->call == PCSC_SEND)
		return do_send(worker, request, reply);

	worker->slot.szReader = request->name;
	status = request->call == PCSC_TAKE ? do_take(worker, &reply->field) : do_watch(worker);
	reply->field.stay = slot->dwEventState >> STAY_SHIFT;
	reply->field.present = !!(slot->dwEventState & SCARD_STATE_PRESENT);
	reply->field.takes_messages = takes_messages(slot);
	return result_of(status);
}

/* libpcsclite sends a command straight from the request, so that is the only copy. */
void pcsc_worker_run(const char *unused)
{
	struct worker worker = {};
	const enum pcsc_result refusal = establish(&worker);
	struct pcsc_request request;

	while (sandbox_receive(&request, sizeof(request))) {
		struct pcsc_reply reply = {};

		reply.result = refusal ?: serve(&worker, &request, &reply);
		explicit_bzero(&request, sizeof(request));
		send(SANDBOX_CHANNEL, &reply, sizeof(reply), MSG_NOSIGNAL);
	}
	disconnect(&worker);
}
