// SPDX-License-Identifier: GPL-2.0
/*
 * Each gateway is a coroutine, so the seed decides how they interleave. They
 * give way at every call to a reader, and at the calls of wrappers.c.
 */

#include <sched.h>
#include <string.h>
#include <ucontext.h>

#include "auth/enrol.h"
#include "radio.h"

#define LOOPS		4
#define STACK_LEN	(256 * 1024)

static struct coroutine {
	struct loop loop;
	ucontext_t context;
	unsigned int idle;	/* turns to let pass */
	bool done;
	char stack[STACK_LEN];
} coroutines[LOOPS], *running;

static ucontext_t scheduler;
static struct loop *serving;
static bool finishing;

void loop_open(struct loop *loop, int namespace)
{
	static const struct gateway_hooks silent;
	static const sig_atomic_t never;
	struct gateway *gateway = &loop->gateway;
	struct fault *fault = &loop->fault;

	/* A socket stays in the namespace that it was opened in. */
	if (setns(world.namespaces[namespace], CLONE_NEWNET))
		must(fail_errno(fault, "cannot enter a network namespace"), fault);

	loop->poller = (struct poller){ .reader = "hostile", .stop = &never };
	must(gateway_open(gateway, world.folder, &silent, fault) ?:
	     gateway_kernel(gateway, kimap_connect(gateway->kimap)) ?:
	     poller_open(&loop->poller, gateway), fault);
}

void loop_close(struct loop *loop)
{
	poller_close(&loop->poller);
	gateway_close(&loop->gateway);
}

/* The only failures in store are a lost context and a full disk. */
static bool is_expected(int err)
{
	return !err || (world.hostility && (err == -ENODEV || err == -ENOSPC));
}

static int enrol(struct loop *loop, struct tag *tag, struct visit *visit)
{
	struct air_link *link = &loop->poller.link;
	int err;

	tag->releasing &= tag->body.keyed;
	err = enrol_tag(&loop->gateway, link, tag->label, visit);
	if (!err) {
		counters[ENROLLED]++;
		oracle_verdict(link->reader, NULL, visit);
	} else if (err == -EINPROGRESS) {
		counters[UNFINISHED]++;
	} else if (err != -EEXIST && err != -EIO && !is_expected(err) && !has_chips()) {
		/* A forged answer can make a chip look like anything, so any refusal will do. */
		violation("enrolling %s: %s", tag->label, loop->fault.text);
	}
	return err;
}

static int release(struct loop *loop, struct tag *tag, struct visit *visit)
{
	const bool keyed = tag->body.keyed;
	int err;

	tag->releasing = true;
	tag->was_revoked = true;
	err = release_tag(&loop->gateway, &loop->poller.link, tag->label, visit);
	if (world.hostility) {
		counters[RELEASED] += !err;
		counters[RELEASE_CUT] += err && keyed && !tag->body.keyed;
	}
	return err;
}

/* One chip is at one desk. Where two tags have one label, the oracle cannot follow a release. */
static bool is_fit(const struct tag *tag, enum task task)
{
	if (tag->kind != GENUINE || tag->desk)
		return false;
	if (task == TASK_RELEASE)
		return has_chips() && (!tag->rival || !world.hostility);
	return !tag->body.keyed || (has_chips() && world.hostility && tag->known == 1);
}

int loop_serve(struct loop *loop, enum task task, struct visit *visit)
{
	struct poller *poller = &loop->poller;
	struct reader *reader;
	struct tag *tag;
	int err;

	serving = loop;
	*visit = (struct visit){ .result = VISIT_INTERRUPTED };
	poller_wait(poller);
	reader = poller->link.reader;
	tag = reader->tag;
	reader->unsaved = false;
	reader->task = is_fit(tag, task) ? task : TASK_READ;
	memset(reader->proven, 0, sizeof(reader->proven));

	if (reader->task == TASK_READ) {
		err = poller_visit(poller, visit);
		if (!is_expected(err))
			violation("reading %s: %s", tag->label, loop->fault.text);
		oracle_verdict(reader, tag, visit);
		return err;
	}

	if (has_chips()) {
		reader->subject = tag;
		tag->desk = reader;
	}
	err = task == TASK_ENROL ? enrol(loop, tag, visit) : release(loop, tag, visit);
	air_free_subject(reader);
	poller->reported = true;
	return err;
}

int loop_serve_tag(struct loop *loop, struct tag *tag, enum task task, struct visit *visit)
{
	int err;

	world.wanted = tag;
	emulation_power_up(&tag->body);
	tag->body.tear = TEAR_NONE;
	err = loop_serve(loop, task, visit);
	world.wanted = NULL;
	return err;
}

struct reader *current_reader(void)
{
	return serving->poller.link.reader;
}

void yield(unsigned int turns)
{
	if (!running)
		return;
	running->idle = turns - 1;
	swapcontext(&running->context, &scheduler);
}

static void serve(void)
{
	struct visit visit;

	while (!finishing) {
		const enum task task = below(8) ? TASK_ENROL : below(2) ? TASK_READ : TASK_RELEASE;

		loop_serve(&running->loop, task, &visit);
	}
	running->done = true;
}

static void start(struct coroutine *coroutine)
{
	loop_open(&coroutine->loop, (coroutine - coroutines) % NAMESPACES);
	coroutine->idle = 0;
	coroutine->done = false;

	getcontext(&coroutine->context);
	coroutine->context.uc_stack.ss_sp = coroutine->stack;
	coroutine->context.uc_stack.ss_size = STACK_LEN;
	coroutine->context.uc_link = &scheduler;
	makecontext(&coroutine->context, serve, 0);
}

static void resume(struct coroutine *coroutine)
{
	running = coroutine;
	serving = &coroutine->loop;
	swapcontext(&scheduler, &coroutine->context);
	running = NULL;
}

void loops_start(void)
{
	finishing = false;
	for (int i = 0; i < LOOPS; i++)
		start(&coroutines[i]);
}

/* Some turns are long, or few exchanges would get through undisturbed. */
void loops_turn(void)
{
	struct coroutine *coroutine = &coroutines[below(LOOPS)];

	if (coroutine->idle) {
		coroutine->idle--;
		return;
	}
	do {
		if (!coroutine->done)
			resume(coroutine);
	} while (!coroutine->idle && below(world.turn));
}

/* Its stack is abandoned, and with it whatever it was in the middle of. */
void loops_crash_one(void)
{
	struct coroutine *coroutine = &coroutines[below(LOOPS)];

	loop_close(&coroutine->loop);
	start(coroutine);
	counters[CRASHED]++;
}

void loops_finish(void)
{
	finishing = true;
	for (int i = 0; i < LOOPS; i++) {
		while (!coroutines[i].done)
			loops_turn();
		loop_close(&coroutines[i].loop);
	}
}
