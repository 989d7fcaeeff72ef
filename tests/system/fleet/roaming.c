// SPDX-License-Identifier: GPL-2.0
/*
 * usage: roaming STATE STATE STATE
 *
 * Three gateways read a few tags at random, without a pause. Each line of input is
 * an order, and is answered with the counts so far:
 *
 *   read N      wait for N more good reads, and kill a gateway now and then
 *   fail N      wait until the store has failed each gateway N times
 *   revoking 0  the next tag is about to be refused
 *   revoked 0   the command has returned
 *   check 0     take each tag to each gateway in turn, with the others at rest
 */

#include <err.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/clock.h"
#include "auth/loop.h"
#include "shared_tags.h"

#define GATEWAYS	3
#define ROAMING		6
#define KILL_EVERY	100
#define PATIENCE_MS	180000

enum { ROAM = -2, REST = -1 };

static struct board {
	_Atomic unsigned int revoked, in_doubt;	/* tags 0 to N - 1 */
	_Atomic unsigned long reads, refusals, wrong;
	struct post {
		_Atomic int order;		/* or a tag to read once */
		_Atomic bool resting;
		_Atomic int result;
		_Atomic unsigned long failures;
	} posts[GATEWAYS];
} *board;

static unsigned long kills, locked_out;
static pid_t pids[GATEWAYS];
static char **states;

/* Returns the visit's result, or a negative value if the store failed. */
static int read_tag(struct gateway *gateway, unsigned int tag)
{
	const bool revoked = tag < board->revoked;
	struct air_link link;
	struct visit visit;
	int failure;

	shared_tags_present(&link, gateway->suite, tag);
	failure = loop_read_tag(gateway, &link, &visit);

	board->reads += visit.result == VISIT_AUTHENTICATED;
	board->refusals += visit.result == VISIT_REVOKED;
	if ((visit.identified && (unsigned int)atoi(visit.label) != tag) ||
	    (visit.result == VISIT_AUTHENTICATED && revoked) ||
	    (visit.result == VISIT_REVOKED && tag >= board->in_doubt))
		board->wrong++;
	return failure ?: (int)visit.result;
}

/* Mostly one that is in use, but also the last two that were revoked. */
static int choose_tag(void)
{
	const int tag = board->revoked + lrand48() % (ROAMING + 2) - 2;

	return tag < 0 ? -tag : tag;
}

static void serve(struct post *post, const char *state)
{
	static const struct gateway_hooks silent;
	struct gateway gateway;
	struct fault fault;

	prctl(PR_SET_PDEATHSIG, SIGKILL, 0, 0, 0);
	signal(SIGPIPE, SIG_IGN);
	srand48(getpid());
	while (gateway_open(&gateway, state, &silent, &fault)) {
		gateway_close(&gateway);
		post->failures++;
		pause_ms(500);
	}

	for (;;) {
		const int order = post->order;
		int result = 0;

		post->resting = order == REST;
		if (order == REST)
			pause_ms(5);
		else
			result = read_tag(&gateway, order == ROAM ? choose_tag() : order);

		if (result < 0) {
			post->failures++;
			pause_ms(200);
		} else if (order >= 0) {
			post->result = result;
			post->order = REST;
		}
	}
}

static void start(int index)
{
	if (pids[index]) {
		if (waitpid(pids[index], NULL, WNOHANG))
			errx(1, "a gateway has died by itself");
		kill(pids[index], SIGKILL);
		waitpid(pids[index], NULL, 0);
		kills++;
	}
	pids[index] = fork();
	if (pids[index] < 0)
		err(1, "cannot fork");
	if (!pids[index])
		serve(&board->posts[index], states[index]);
}

static void linger(int64_t since, const char *what)
{
	if (clock_ms() - since > PATIENCE_MS)
		errx(1, "gave up waiting for %s", what);
	pause_ms(5);
}

static void await_reads(unsigned long count)
{
	while (count) {
		const unsigned long step = count < KILL_EVERY ? count : KILL_EVERY;
		const unsigned long goal = board->reads + step;
		const int64_t since = clock_ms();

		start(lrand48() % GATEWAYS);
		while (board->reads < goal)
			linger(since, "reads");
		count -= step;
	}
}

static void await_failures(unsigned long count)
{
	unsigned long goals[GATEWAYS];
	const int64_t since = clock_ms();

	for (int i = 0; i < GATEWAYS; i++)
		goals[i] = board->posts[i].failures + count;
	for (int i = 0; i < GATEWAYS; i++)
		while (board->posts[i].failures < goals[i])
			linger(since, "a failure");
}

static void order_all(int order)
{
	const int64_t since = clock_ms();

	for (int i = 0; i < GATEWAYS; i++)
		board->posts[i].order = order;
	for (int i = 0; i < GATEWAYS; i++)
		while (board->posts[i].resting != (order == REST))
			linger(since, "a gateway to obey");
}

/* No tag gets a second visit: it has to be known at once, straight from elsewhere. */
static void check(void)
{
	const unsigned int revoked = board->revoked;

	order_all(REST);
	for (unsigned int tag = revoked ? revoked - 1 : 0; tag < revoked + ROAMING; tag++) {
		for (struct post *post = board->posts; post < board->posts + GATEWAYS; post++) {
			const int64_t since = clock_ms();

			post->order = tag;
			while (post->order != REST)
				linger(since, "a visit");
			locked_out += tag >= revoked && post->result != VISIT_AUTHENTICATED;
		}
	}
	order_all(ROAM);
}

static void obey(const char *order, unsigned long count)
{
	if (!strcmp(order, "read"))
		await_reads(count);
	else if (!strcmp(order, "fail"))
		await_failures(count);
	else if (!strcmp(order, "revoking"))
		board->in_doubt++;
	else if (!strcmp(order, "revoked"))
		board->revoked++;
	else if (!strcmp(order, "check"))
		check();
	else
		errx(2, "unknown order");
}

int main(int argc, char **argv)
{
	unsigned long count;
	char order[16];

	if (argc != 1 + GATEWAYS)
		errx(2, "name %d state folders", GATEWAYS);
	states = argv + 1;
	board = shared_memory(sizeof(*board));
	shared_tags_create();
	for (int i = 0; i < GATEWAYS; i++) {
		board->posts[i].order = ROAM;
		start(i);
	}

	while (scanf("%15s %lu", order, &count) == 2) {
		obey(order, count);
		printf("reads=%lu refusals=%lu races=%lu kills=%lu wrong=%lu locked_out=%lu\n",
		       board->reads, board->refusals, shared_tags_races(), kills, board->wrong,
		       locked_out);
		fflush(stdout);
	}
	return EXIT_SUCCESS;
}
