// SPDX-License-Identifier: GPL-2.0
/*
 * usage: radio_test [EXCHANGES [SEED [SUITE]]]
 *
 * The real gateway, store and module under a hostile radio. Each round has a new
 * site, four gateways on two contexts, and a storm. Then both contexts are
 * dropped and every tag is audited: a lock-out lasts, so none goes unseen. In
 * ntag424 each tag must then go back to the factory's keys.
 *
 * A round's seed fixes its accidents and its interleaving. The kernel still draws
 * its own nonces and the order of a broadcast, and keeps its own time.
 */

#include <fcntl.h>
#include <inttypes.h>
#include <sched.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "site/import.h"
#include "site/records.h"
#include "radio.h"

#define DEFAULT_EXCHANGES 2500

struct world world;

/* For all that is not a read; one in each namespace. */
static struct loop clerks[NAMESPACES];

/* A broadcast is dear, and its tags do not survive a long storm. */
static const struct plan {
	enum kimap_suite_id suite;
	unsigned int share;	/* it gets one in this many of the exchanges */
	unsigned int storm;	/* exchanges in a round */
	unsigned int crowd_max;
	unsigned int calm;	/* turns between other events, on average */
	unsigned int turn;
} plans[] = {
	{ KIMAP_SUITE_KIMAP128, 1, 500, 8, 100, 3 },
	{ KIMAP_SUITE_PAPER64, 50, 16, 3, 30, 3 },
	{ KIMAP_SUITE_PAPER128, 50, 16, 3, 30, 3 },
	{ KIMAP_SUITE_NTAG424, 5, 300, 8, 100, 8 },
};

static struct tag *add_tag(const u8 *key)
{
	struct tag *tag = &world.tags[world.count];

	tag_make(tag, GENUINE, key);
	sprintf(tag->label, "tag %u", world.count++);
	return tag;
}

static struct tag *add_rival(struct tag *tag)
{
	tag->rival = add_tag(NULL);
	tag->rival->rival = tag;
	strcpy(tag->rival->label, tag->label);
	return tag->rival;
}

static void add_blank(void)
{
	struct tag *tag = add_tag(NULL);

	if (!world.suite->broadcast && !below(2))
		add_rival(tag);
}

static void import_tags(struct gateway *gateway, unsigned int count)
{
	u8 key[KIMAP_KEY_MAX];
	struct import *import;
	uint64_t imported;

	must(gateway_sync(gateway) ?: import_begin(&import, gateway), gateway->fault);
	for (unsigned int line = 1; line <= count; line++) {
		chance_fill(key, sizeof(key));
		must(import_add(import, line, add_tag(key)->label, key), gateway->fault);
	}
	must(import_finish(import, false, &imported), gateway->fault);
	import_free(import);
	counters[IMPORTED] += imported;
}

/* A chip comes with no key that could be imported. */
static void add_keyed(struct loop *clerk, unsigned int count)
{
	struct visit visit;

	if (!has_chips())
		import_tags(&clerk->gateway, count);
	while (has_chips() && count--)
		must(loop_serve_tag(clerk, add_tag(NULL), TASK_ENROL, &visit), &clerk->fault);
}

static void revoke_tag(struct gateway *gateway, struct tag *tag)
{
	uint64_t period;

	if (tag->kind != GENUINE || !tag->body.keyed || tag->revoked || tag->rival ||
	    tag->releasing)
		return;

	/* No sync follows: the write alone has to be enough. */
	must(gateway_sync(gateway) ?: records_revoke(gateway, tag->label, &period),
	     gateway->fault);
	tag->revoked = true;
	tag->was_revoked = true;
	counters[REVOKED]++;
}

static void intervene(void)
{
	struct loop *clerk = &clerks[below(NAMESPACES)];
	struct gateway *gateway = &clerk->gateway;
	const unsigned int hostility = world.hostility;
	const bool room = world.count + 4 < TAGS_MAX;

	world.hostility = 0;
	switch (below(10)) {
	case 0 ... 2:
		loops_crash_one();
		break;
	case 3 ... 4:
		must(gateway_unload(gateway), gateway->fault);
		counters[CONTEXT_LOST]++;
		break;
	case 5 ... 6:
		if (room)
			add_blank();
		break;
	case 7:
		if (room)
			add_keyed(clerk, 1 + below(2));
		break;
	case 8:
		revoke_tag(gateway, tag_pick());
	}
	world.hostility = hostility;
}

static void open_site(void)
{
	struct fault fault;
	struct site site;

	strcpy(world.folder, "/dev/shm/radio.XXXXXX");
	if (!mkdtemp(world.folder))
		must(fail_errno(&fault, "cannot make a folder"), &fault);
	must(site_create(&site, world.folder, world.suite, &fault), &fault);
	for (int i = 0; i < NAMESPACES; i++)
		loop_open(&clerks[i], i);
}

static void drop_contexts(void)
{
	for (int i = 0; i < NAMESPACES; i++)
		must(gateway_unload(&clerks[i].gateway), &clerks[i].fault);
}

static void remove_site(void)
{
	const struct site *site = &clerks[0].gateway.site;

	drop_contexts();
	for (int i = 0; i < NAMESPACES; i++)
		loop_close(&clerks[i]);
	unlink(site->key_path);
	unlink(site->store_path);
	rmdir(site->folder);
}

static void storm(const struct plan *plan)
{
	const unsigned long end = counters[EXCHANGE] + plan->storm;

	world.hostility = 20 + below(200);
	loops_start();
	while (counters[EXCHANGE] < end) {
		loops_turn();
		if (!below(plan->calm))
			intervene();
	}

	/* Expiry takes real time, so a few rounds have to do. */
	if (!world.suite->broadcast && counters[EXPIRED] <= counters[EXCHANGE] / 10000)
		usleep(1100 * KIMAP_TIMEOUT_MS_DEFAULT);
	loops_finish();
	world.hostility = 0;
}

static void lose_confirm(struct tag *tag, enum task task)
{
	struct visit visit;

	world.jamming = true;
	loop_serve_tag(&clerks[0], tag, task, &visit);
	clerks[0].poller.reported = true;
	world.jamming = false;
}

/* A storm seldom lands on the very edge of what the paper's server remembers. */
static void audit_the_edge(unsigned int strangers)
{
	struct tag *tag = &world.tags[world.count];

	import_tags(&clerks[0].gateway, 1);
	lose_confirm(tag, TASK_READ);
	while (strangers--)
		lose_confirm(&world.stranger, TASK_READ);
	oracle_audit(&clerks[0], tag);
}

/* Nor does it often leave two chips with keys for one label, or a release half done. */
static void audit_chips(void)
{
	struct tag *tag = add_tag(NULL), *rival = add_rival(tag);

	lose_confirm(tag, TASK_ENROL);
	oracle_audit(&clerks[0], rival);
	oracle_audit(&clerks[0], tag);
	lose_confirm(tag, TASK_RELEASE);

	for (unsigned int i = 0; i < world.count; i++)
		chips_audit(&clerks[0], &world.tags[i]);
}

static void run_round(const struct plan *plan, uint64_t seed)
{
	u8 key[KIMAP_KEY_MAX];

	chance_seed(seed);
	air_reset();
	oracle_reset();
	world.turn = plan->turn;
	world.count = 0;
	world.crowd = 1 + below(plan->crowd_max);
	chance_fill(key, sizeof(key));
	tag_make(&world.stranger, STRANGER, key);
	tag_make(&world.clone, STRANGER, key);

	open_site();
	add_keyed(&clerks[0], world.crowd);
	storm(plan);

	drop_contexts();
	for (unsigned int i = world.count; i--; )
		oracle_audit(&clerks[0], &world.tags[i]);
	oracle_audit(&clerks[0], &world.clone);
	if (has_chips())
		audit_chips();
	if (world.suite->broadcast && seed % 4 == 0)
		audit_the_edge(KIMAP_UNCONFIRMED_MAX - 1 - seed / 4 % 2);
	remove_site();
}

static bool run_plan(const struct plan *plan, unsigned long exchanges, uint64_t seed)
{
	const char *name = kimap_suite_by_id(plan->suite)->name;
	const unsigned long wanted = exchanges / plan->share;
	static int number;
	bool complete;

	world.suite = kimap_suite_by_id(plan->suite);
	memset(counters, 0, sizeof(counters));
	violations = 0;

	/* A short run goes on until the rare events have happened too. */
	for (; !violations; seed++) {
		const unsigned long before = counters[EXCHANGE];

		if (before >= wanted && (!counters_missing() || before >= wanted + 4000))
			break;
		run_round(plan, seed);
		if (violations)
			printf("# in the round with the seed %" PRIu64 "\n", seed);
		else if (counters[EXCHANGE] / 5000 > before / 5000)
			printf("# %lu exchanges so far\n", counters[EXCHANGE]);
	}

	counters_report();
	complete = !counters_missing();
	printf("%s %d %s keeps its promises\n", violations ? "not ok" : "ok", ++number, name);
	printf("%s %d %s met every event\n", complete ? "ok" : "not ok", ++number, name);
	return complete && !violations;
}

static void make_namespaces(void)
{
	struct fault fault;

	for (int i = 0; i < NAMESPACES; i++) {
		world.namespaces[i] = unshare(CLONE_NEWNET) ?: open("/proc/self/ns/net", O_RDONLY);
		if (world.namespaces[i] < 0)
			must(fail_errno(&fault, "cannot make a network namespace"), &fault);
	}
}

int main(int argc, char **argv)
{
	const unsigned long exchanges = argc > 1 ? strtoul(argv[1], NULL, 0) : DEFAULT_EXCHANGES;
	const uint64_t seed = argc > 2 ? strtoull(argv[2], NULL, 0) : 1;
	const struct kimap_suite_info *only = argc > 3 ? kimap_suite_by_name(argv[3]) : NULL;
	bool good = true;

	setlinebuf(stdout);
	printf("TAP version 13\n1..%zu\n", only ? 2 : 2 * ARRAY_SIZE(plans));
	make_namespaces();

	/* One process has all the connections, so spare it the file locks. */
	sqlite3_vfs_register(sqlite3_vfs_find("unix-excl"), true);

	for (size_t i = 0; i < ARRAY_SIZE(plans); i++)
		if (!only || only->id == plans[i].suite)
			good &= run_plan(&plans[i], exchanges, seed);
	return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
