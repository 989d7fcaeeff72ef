// SPDX-License-Identifier: GPL-2.0
/*
 * The real poller on a real driver, without the module. A visit is one SELECT, tried again
 * as loop.c would. Each gives a line: the tag's address, and its answer.
 */

#include <err.h>
#include <signal.h>
#include <stdio.h>

#include "auth/poller.h"
#include "common/hex.h"

#define TRIES 3

static volatile sig_atomic_t stop;

static void on_signal(int number)
{
	stop = 1;
}

void gateway_notice(const struct gateway *gateway, const char *format, ...)
{
	errx(1, "the reader was lost");
}

int gateway_follow(struct gateway *gateway, int ms)
{
	errx(1, "there is no store");
}

int loop_read_tag(struct gateway *gateway, struct air_link *link, struct visit *visit)
{
	static const uint8_t select[] = { 0, 0xa4, 4, 0, 6, 0xf0, 'K', 'I', 'M', 'A', 'P' };
	char address[2 * sizeof(link->tag.address) + 1];
	uint8_t answer[READER_MESSAGE_MAX];
	int len = 0;

	hex_encode(address, link->tag.address, link->tag.address_len);
	visit->tag_left = false;
	for (int i = 0; link->tag.takes_messages && i < TRIES && !visit->tag_left; i++) {
		len = air_transmit(link, "SELECT", select, sizeof(select), answer);
		if (len >= 0)
			break;
		visit->tag_left = !air_find(link);
	}
	printf("%s %s\n", address, len < 0 ? "interrupted" : "read");
	return fflush(stdout);
}

int main(int argc, char **argv)
{
	struct poller poller = { .reader = argv[1], .stop = &stop };
	struct fault fault;
	struct gateway gateway = { .fault = &fault };
	struct visit visit;

	signal(SIGTERM, on_signal);
	if (poller_open(&poller, &gateway))
		errx(1, "%s", fault.text);
	puts("ready");
	fflush(stdout);

	while (poller_wait(&poller))
		poller_visit(&poller, &visit);
	poller_close(&poller);
	return 0;
}
