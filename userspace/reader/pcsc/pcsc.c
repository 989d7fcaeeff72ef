// SPDX-License-Identifier: GPL-2.0
/*
 * The driver for pcscd's readers. libpcsclite waits without end for an event, or for
 * another program's transaction, and no signal stops it. So it runs in a worker
 * process. While nothing happens, that sits in one call, which this side leaves open.
 */

#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/macros.h"
#include "lock.h"
#include "pcsc.h"
#include "reader/driver.h"
#include "reader/sandbox/sandbox.h"
#include "worker.h"

/* pcscd may have to start first, and a tag may take 5 s over a command. */
#define CALL_MS		20000
#define TAKE_MS		1000
#define CLOSE_MS	2000

struct pcsc {
	struct reader reader;
	struct sandbox box;
	int lock;
	char name[PCSC_NAME_MAX];
	bool calling;			/* the reply to @call is still to come */
	enum pcsc_call call;
	struct pcsc_field field;	/* as the worker last saw it */
	bool selected;			/* the tag there is the one that was last found */
};

static const struct failure {
	int code;
	const char *text;
} failures[PCSC_RESULTS] = {
	[PCSC_TAG_SILENT] = { ETIMEDOUT,
		"the reader got no clear answer from the tag; hold one tag still on it" },
	[PCSC_TAG_GARBLED] = { EBADMSG,
		"the reader got a garbled answer from the tag; hold one tag still on it" },
	[PCSC_NO_SERVICE] = { ECONNREFUSED,
		"pcscd is not running; install the package pcscd, and run 'systemctl start pcscd.socket'"
	},
	[PCSC_REFUSED] = { EACCES,
		"pcscd refuses this user; run as root, or add a polkit rule for org.debian.pcsc-lite.access_pcsc and access_card"
	},
	[PCSC_SERVICE_LOST] = { EPIPE,
		"pcscd has stopped or failed; if this goes on, see 'journalctl -u pcscd'" },
	[PCSC_READER_LOST] = { ENODEV,
		"the PC/SC reader was unplugged or has hung; plug it in again" },
};

static struct pcsc *pcsc_of(struct reader *reader)
{
	return container_of(reader, struct pcsc, reader);
}

/* polkit goes by the user, so the worker keeps ours. */
static int start(struct pcsc *pcsc, struct fault *fault)
{
	return sandbox_start(&pcsc->box, SANDBOX_SAME_USER, pcsc_worker_run, NULL, fault);
}

static int stop(struct pcsc *pcsc, int ms)
{
	const int status = sandbox_stop(&pcsc->box, pcsc->calling ? 0 : ms);

	pcsc->calling = false;
	return status;
}

/* Ends a worker that gave no usable reply, and says why it did not. */
static int dismiss(struct pcsc *pcsc, ssize_t got, struct fault *fault)
{
	const int status = stop(pcsc, 0);

	if (got == -ETIME)
		return fail(fault, ETIME,
			    "pcscd gave no reply in %d seconds; plug the reader in again, or restart pcscd",
			    CALL_MS / 1000);
	if (WIFEXITED(status) && WEXITSTATUS(status) == SANDBOX_UNCONFINED)
		return fail(fault, EPERM,
			    "cannot confine the process for pcscd's readers; allow it to open /dev/null and /proc, to drop privileges and to use seccomp");
	return fail(fault, EPROTO,
		    "libpcsclite crashed or made no sense of pcscd; if this goes on, restart pcscd");
}

/* @got is the length of @reply, or why there is none. */
static int judge(struct pcsc *pcsc, const struct pcsc_reply *reply, ssize_t got,
		 struct fault *fault)
{
	const struct failure *failure;

	if (got != sizeof(*reply) || reply->result >= PCSC_RESULTS ||
	    reply->len > READER_MESSAGE_MAX || reply->slots.count > PCSC_SLOTS_MAX)
		return dismiss(pcsc, got, fault);

	failure = &failures[reply->result];
	if (reader_is_lost(-failure->code))
		stop(pcsc, 0);
	return failure->code ? fail(fault, failure->code, "%s", failure->text) : 0;
}

static int check_open(const struct pcsc *pcsc, struct fault *fault)
{
	return pcsc->box.pid ? 0 : fail(fault, ENOTCONN, "the reader %s was lost; open it again",
					pcsc->name);
}

static int call(struct pcsc *pcsc, const struct pcsc_request *request, struct pcsc_reply *reply,
		struct fault *fault)
{
	const ssize_t got = sandbox_call(&pcsc->box, request, sizeof(*request), reply,
					 sizeof(*reply), CALL_MS);

	return judge(pcsc, reply, got, fault);
}

/* Makes a call that may take any time. */
static void post(struct pcsc *pcsc, enum pcsc_call kind)
{
	struct pcsc_request request = { .call = kind };

	memcpy(request.name, pcsc->name, sizeof(request.name));
	sandbox_post(&pcsc->box, &request, sizeof(request));
	pcsc->calling = true;
	pcsc->call = kind;
	pcsc->field.taken = false;
}

/* Takes in the reply to such a call, if it comes within @ms. */
static int collect(struct pcsc *pcsc, int ms, struct fault *fault)
{
	struct pcsc_reply reply;
	ssize_t got;
	int err;

	if (!pcsc->calling)
		return check_open(pcsc, fault);
	got = sandbox_collect(&pcsc->box, &reply, sizeof(reply), ms);
	if (got == -ETIME)
		return 0;

	pcsc->calling = false;
	err = judge(pcsc, &reply, got, fault);
	if (err)
		return err;
	pcsc->selected &= reply.field.present && reply.field.stay == pcsc->field.stay;
	pcsc->field = reply.field;
	return 0;
}

static bool is_watching(const struct pcsc *pcsc)
{
	return pcsc->calling && pcsc->call == PCSC_WATCH;
}

/* Tries for a transaction with whichever tag is there. */
static int take(struct pcsc *pcsc, struct fault *fault)
{
	const bool was_taking = pcsc->calling && !is_watching(pcsc);
	int err = collect(pcsc, 0, fault);

	if (err || was_taking || (is_watching(pcsc) && !pcsc->selected))
		return err;

	/* The tag is wanted again in the same stay, and only its end would end the call. */
	if (is_watching(pcsc)) {
		stop(pcsc, 0);
		err = start(pcsc, fault);
		if (err)
			return err;
	}
	post(pcsc, PCSC_TAKE);
	return collect(pcsc, pcsc->selected ? CALL_MS : TAKE_MS, fault);
}

/* The address is the number of the stay. The UID is never asked for. */
static int pcsc_find(struct reader *reader, struct reader_tag *tag, struct fault *fault)
{
	struct pcsc *pcsc = pcsc_of(reader);
	const int err = take(pcsc, fault);

	pcsc->selected = !err && pcsc->field.taken;
	if (!pcsc->selected)
		return err;

	*tag = (struct reader_tag){
		.address_len = sizeof(pcsc->field.stay),
		.takes_messages = pcsc->field.takes_messages,
	};
	memcpy(tag->address, &pcsc->field.stay, sizeof(pcsc->field.stay));
	return 1;
}

static int pcsc_holds(struct reader *reader, struct fault *fault)
{
	struct pcsc *pcsc = pcsc_of(reader);
	const int err = collect(pcsc, 0, fault);

	if (!err && pcsc->selected && !pcsc->calling)
		post(pcsc, PCSC_WATCH);
	return err ?: pcsc->selected;
}

static void pcsc_wait(struct reader *reader, int ms)
{
	struct pcsc *pcsc = pcsc_of(reader);

	pcsc_lock_tend(pcsc->lock);
	if (!pcsc->box.pid)
		return;
	if (!pcsc->calling)
		post(pcsc, PCSC_WATCH);
	poll(&(struct pollfd){ .fd = pcsc->box.channel, .events = POLLIN }, 1, ms);
}

static int pcsc_send(struct reader *reader, const uint8_t *command, size_t len, uint8_t *answer,
		     struct fault *fault)
{
	struct pcsc_request request = { .call = PCSC_SEND, .len = len };
	struct pcsc *pcsc = pcsc_of(reader);
	struct pcsc_reply reply;
	int err;

	err = pcsc->selected && !pcsc->field.taken ? take(pcsc, fault) : check_open(pcsc, fault);
	if (err)
		return err;
	if (!pcsc->selected || !pcsc->field.taken)
		return fail(fault, ETIMEDOUT, "%s", failures[PCSC_TAG_SILENT].text);

	memcpy(request.data, command, len);
	err = call(pcsc, &request, &reply, fault);
	explicit_bzero(&request, sizeof(request));
	if (err)
		return err;

	memcpy(answer, reply.data, reply.len);
	return reply.len;
}

static void pcsc_close(struct reader *reader)
{
	struct pcsc *pcsc = pcsc_of(reader);

	stop(pcsc, CLOSE_MS);
	if (pcsc->lock >= 0)
		close(pcsc->lock);
	free(pcsc);
}

static const struct reader_ops pcsc_ops = {
	.close = pcsc_close,
	.find = pcsc_find,
	.holds = pcsc_holds,
	.wait = pcsc_wait,
	.send = pcsc_send,
};

static int start_and_list(struct pcsc *pcsc, struct pcsc_slots *slots, struct fault *fault)
{
	const struct pcsc_request request = { .call = PCSC_LIST };
	struct pcsc_reply reply;
	const int err = start(pcsc, fault) ?: call(pcsc, &request, &reply, fault);

	if (err)
		return err;
	*slots = reply.slots;
	for (size_t i = 0; i < slots->count; i++)
		slots->slot[i].name[PCSC_NAME_MAX - 1] = '\0';
	return 0;
}

int pcsc_list(struct pcsc_slots *slots, struct fault *fault)
{
	struct pcsc pcsc = {};
	const int err = start_and_list(&pcsc, slots, fault);

	stop(&pcsc, 0);
	return err;
}

int pcsc_check(const struct pcsc_slot *slot, struct fault *fault)
{
	if (!slot->failed)
		return 0;
	return fail(fault, ENODEV, "pcscd cannot reach %s; plug it in again", slot->name);
}

static int attach(struct pcsc *pcsc, const char *part, struct fault *fault)
{
	struct pcsc_slots slots;
	const int index = start_and_list(pcsc, &slots, fault) ?: pcsc_choose(&slots, part, fault);

	if (index < 0)
		return index;
	memcpy(pcsc->name, slots.slot[index].name, sizeof(pcsc->name));
	pcsc->lock = pcsc_check(&slots.slot[index], fault) ?: pcsc_lock(pcsc->name, fault);
	return pcsc->lock < 0 ? pcsc->lock : 0;
}

int pcsc_open(struct reader **reader, const char *part, struct fault *fault)
{
	struct pcsc *pcsc = malloc(sizeof(*pcsc));
	int err;

	if (!pcsc)
		return fail_errno(fault, "cannot open the reader " PCSC_PREFIX "%s", part);
	*pcsc = (struct pcsc){ .reader.ops = &pcsc_ops, .lock = -1 };

	err = attach(pcsc, part, fault);
	if (err)
		pcsc_close(&pcsc->reader);
	else
		*reader = &pcsc->reader;
	return err;
}
