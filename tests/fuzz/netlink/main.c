// SPDX-License-Identifier: GPL-2.0
/*
 * usage: netlink_test [STEPS [SEED]]
 *
 * Random requests to the loaded module, in a network namespace of its own. The
 * seed does not fix a run, since the module draws nonces and lets exchanges
 * expire. The guest's kernel is what catches a memory error or a leak.
 */

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "selftests/exchange.h"
#include "requests.h"

#define ROUND_STEPS 1000

static void delete_all(__u8 get, __u16 type, __u8 delete)
{
	while (dump_count(get)) {
		command(delete, get_u32(reply(nl, 0), type));
		succeed();
	}
}

static bool still_works(void)
{
	bool works = true;

	for (__u32 id = KIMAP_SUITE_PAPER64; id <= KIMAP_SUITE_NTAG424; id++) {
		const char name[] = { 'a' + id, '\0' };
		__u32 server;

		use_suite(id);
		server = server_new(name);
		works &= reads(server, enrol(server, 1), 1);
	}
	return works;
}

static bool report(int number, bool passed, const char *name)
{
	printf("%s %d %s\n", passed ? "ok" : "not ok", number, name);
	return passed;
}

int main(int argc, char **argv)
{
	const long steps = argc > 1 ? atol(argv[1]) : 40000;
	const long seed = argc > 2 ? atol(argv[2]) : 1;
	const int on = 1;
	bool passed;

	setlinebuf(stdout);
	printf("TAP version 13\n1..3\n# %ld steps from the seed %ld\n", steps, seed);
	seed_chance(seed);
	isolate();
	if (setsockopt(nl->fd, SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on)))
		err(1, "setsockopt");

	/* The first keys of the contexts' records, and so of their longer forms. */
	use_suite(KIMAP_SUITE_PAPER64);
	for (__u64 id = 1; id <= 12; id++)
		forbid(key_of(id));
	use_suite(KIMAP_SUITE_NTAG424);
	for (__u64 id = 1; id <= 12; id++) {
		forbid(uid_of(key_of(id)));
		forbid(side_of(key_of(id)));
	}

	for (long done = 0; done < steps; done += ROUND_STEPS) {
		contexts_create();
		for (int i = 0; i < ROUND_STEPS; i++)
			send_next_request();
		delete_all(KIMAP_CMD_SERVER_GET, KIMAP_A_SERVER, KIMAP_CMD_SERVER_DEL);
		delete_all(KIMAP_CMD_TAG_GET, KIMAP_A_TAG, KIMAP_CMD_TAG_DEL);
	}

	passed = report(1, true, "every answer kept the invariants");
	passed &= report(2, judge_report(), "every command, result and common error was reached");
	passed &= report(3, still_works(), "tags still read");
	return !passed;
}
