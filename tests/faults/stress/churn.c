// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "churn.h"
#include "selftests/exchange.h"

static struct score *score;
static jmp_buf afresh;

static __s32 master;
static __u64 next_id;
static struct client *events;

/* The family has another number each time that the module is loaded. */
static void reconnect(void)
{
	client_close(nl);
	for (nl = NULL; !nl; usleep(20000))
		if (!access("/sys/module/kimap", F_OK))
			nl = client_open();

	if (events)
		client_close(events);
	events = NULL;
}

static void excuse(void)
{
	switch (nl->error) {
	case EBUSY:
	case EPROTO:
		score->clashes++;
		break;
	case ENOENT:
	case EPROTONOSUPPORT:	/* a dump, while the module is going */
		reconnect();
		break;
	case EALREADY:
	case EEXIST:
	case ENODEV:
	case ETIMEDOUT:
		break;
	default:
		return;
	}
	longjmp(afresh, 1);
}

/* There is one for each suite. Now and then its exchanges expire at once. */
static __u32 find_server(void)
{
	char name[16];

	snprintf(name, sizeof(name), "suite%u", suite->id);
	request(nl, KIMAP_CMD_SERVER_GET, 0);
	put_string(nl, KIMAP_A_NAME, name);
	if (!transact(nl))
		return get_u32(reply(nl, 0), KIMAP_A_SERVER);

	server_request(name, master);
	if (random() % 4 == 0)
		put_u32(nl, KIMAP_A_TIMEOUT_MS, KIMAP_TIMEOUT_MS_MIN);
	return server_created();
}

static void read_tag(__u32 server)
{
	const __u32 tag = enrol(server, next_id++);

	if (play(server, tag, ENDED).result == KIMAP_RESULT_AUTHENTICATED)
		score->reads++;

	if (suite->has_chips) {
		play_release(server, tag, ENDED);
		find_request(server, 0, chip_at(tag)->uid);
		succeed();
		return;
	}

	/* This worker's tag, or the one before it. */
	command(KIMAP_CMD_TAG_DEL, tag - random() % 2);
	succeed();
}

/* Leaves its own exchange to expire, and takes a step of an earlier one. */
static void meddle(__u32 server)
{
	struct exchange e = begin(server, 0, NOTHING);

	e.id -= 1 + random() % 4;
	e.hello = bytes_fill(1, suite->hello_len);
	e.confirm = bytes_fill(2, suite->has_chips ? CHIP_PROOF_LEN : suite->word_len);

	switch (random() % (suite->has_chips ? 6 : 4)) {
	case 0:
		e.stage = HELLO_SENT;
		resume(&e, HELLO_TAKEN);
		break;
	case 1:
		next_offer(&e);
		break;
	case 2:
		e.stage = CONFIRM_SENT;
		resume(&e, CONFIRM_TAKEN);
		break;
	case 4:
		locate(&e, bytes_fill(3, CHIP_BLOCK_LEN));
		break;
	case 5:
		auth(&e, bytes_fill(4, CHIP_BLOCK_LEN));
		break;
	default:
		end_now(&e);
	}
}

static void revoke_newest(__u32 server)
{
	struct record record;

	request(nl, KIMAP_CMD_RECORD_GET, NLM_F_DUMP);
	put_u32(nl, KIMAP_A_SERVER, server);
	succeed();
	if (!nl->messages)
		return;

	record = record_parse(attr_get(reply(nl, nl->messages - 1), KIMAP_A_RECORD));
	record_load(server, record_revoke(server, record.id));
}

static void look_around(__u32 server)
{
	command(KIMAP_CMD_SERVER_SET, server);
	put_bytes(KIMAP_A_CURSOR, bytes_fill(3, random() % KIMAP_CURSOR_MAX));
	succeed();
	dump_count(KIMAP_CMD_SERVER_GET);
	dump_count(KIMAP_CMD_TAG_GET);
}

/* The module sends events only while somebody listens. */
static void listen_in(__u32 server)
{
	if (!events) {
		events = client_open();
		if (!events)
			return;
		subscribe(events);
	}
	while (recv(events->fd, NULL, 0, MSG_DONTWAIT) >= 0)
		;
}

static void delete_server(__u32 server)
{
	command(KIMAP_CMD_SERVER_DEL, server);
	succeed();
	score->deletions++;
}

static void work(unsigned int number)
{
	static void (*const deeds[])(__u32 server) = {
		read_tag, read_tag, read_tag, read_tag, read_tag, read_tag,
		read_tag, read_tag, meddle, meddle, meddle, meddle,
		revoke_newest, look_around, listen_in, delete_server,
	};

	master = master_key(bytes_fill('M', KIMAP_MASTER_LEN));
	next_id = (__u64)number << 32;
	on_refusal = excuse;

	setjmp(afresh);
	for (;;) {
		use_suite(KIMAP_SUITE_PAPER64 + random() % 4);
		deeds[random() % (sizeof(deeds) / sizeof(*deeds))](find_server());
	}
}

const struct score *churn_start(void)
{
	score = shared(sizeof(*score));
	workers_start(work);
	return score;
}
