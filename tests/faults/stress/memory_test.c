// SPDX-License-Identifier: GPL-2.0
/*
 * What contexts hold is charged to the cgroup of whoever made them, stops
 * growing at each limit, and comes back. kimap128's records share their code
 * with the paper's, whose limit is affordable.
 */

#include <err.h>
#include <sys/stat.h>

#include "kernel_file.h"
#include "selftests/fixtures.h"

#define CGROUPS "/sys/fs/cgroup"

/* The kernel charges in batches, and frees some things only later. */
#define SLACK (128 << 10)

static char group[64];
static long before;

static long charged(void)
{
	char path[128], name[64];
	long bytes;
	FILE *stat;

	snprintf(path, sizeof(path), "%s/memory.stat", group);
	stat = fopen(path, "r");
	while (stat && fscanf(stat, "%63s %ld", name, &bytes) == 2) {
		if (!strcmp(name, "kernel")) {
			fclose(stat);
			return bytes - before;
		}
	}
	errx(1, "%s does not tell the kernel's memory", path);
}

static bool settles_between(long least, long most)
{
	long now = charged();

	for (int ms = 0; ms < 30000 && (now < least || now > most); ms += 100) {
		usleep(100000);
		now = charged();
	}
	printf("# %ld bytes are charged; expected %ld to %ld\n", now, least, most);
	fflush(stdout);
	return now >= least && now <= most;
}

/* The upper bounds allow for KASAN's red zones. */
static bool costs(long count, long least, long most)
{
	return settles_between(count * least, count * most + SLACK);
}

/* Repeats the last request, which is past a limit. */
static bool pushing_takes_nothing(unsigned int times)
{
	const long full = charged();

	while (times--)
		if (transact(nl) != ENOSPC)
			return false;
	return settles_between(0, full + SLACK);
}

static bool leaving_returns_all(void)
{
	client_close(nl);
	isolate();
	return settles_between(-SLACK, SLACK);
}

FIXTURE(cgroup) {};

FIXTURE_SETUP(cgroup)
{
	write_kernel_file(CGROUPS, "cgroup.subtree_control", "+memory");
	snprintf(group, sizeof(group), CGROUPS "/kimap.%d", getpid());
	ASSERT_EQ(0, mkdir(group, 0755));
	write_kernel_file(group, "cgroup.procs", "0");

	set_up(KIMAP_SUITE_PAPER128);
	before = charged();
}

FIXTURE_TEARDOWN(cgroup)
{
	write_kernel_file(CGROUPS, "cgroup.procs", "0");
	rmdir(group);
}

TEST_F(cgroup, servers)
{
	const __s32 key = master_key(bytes_fill(1, KIMAP_MASTER_LEN));

	for (int i = 1; i < KIMAP_SERVERS_MAX; i++) {
		char name[16];

		snprintf(name, sizeof(name), "gate%d", i);
		server_request(name, key);
		succeed();
	}
	EXPECT_TRUE(costs(KIMAP_SERVERS_MAX, 1024, 16384));

	server_request("extra", key);
	EXPECT_TRUE(pushing_takes_nothing(256));
}

TEST_F(cgroup, tags)
{
	tag_new(NOTHING);
	ASSERT_TRUE(repeat(KIMAP_TAGS_MAX - 1));
	EXPECT_TRUE(costs(KIMAP_TAGS_MAX, 64, 1024));
	EXPECT_TRUE(pushing_takes_nothing(2048));
	EXPECT_TRUE(leaving_returns_all());
}

TEST_F(cgroup, exchanges)
{
	/* Each refusal first fills the room that is left, and has to give it back. */
	command(KIMAP_CMD_EXCHANGE_BEGIN, server);
	put_u32(nl, KIMAP_A_COUNT, KIMAP_BATCH_MAX - 16);
	for (int i = 0; i < KIMAP_EXCHANGES_MAX / (KIMAP_BATCH_MAX - 16); i++)
		succeed();
	EXPECT_TRUE(pushing_takes_nothing(64));
	EXPECT_TRUE(costs(KIMAP_EXCHANGES_MAX, 256, 4096));

	/* Nobody ends them, so they expire. */
	while (server_u32(server, KIMAP_A_EXCHANGES))
		sleep(1);
	EXPECT_TRUE(settles_between(-SLACK, SLACK));
}

TEST_F(cgroup, records)
{
	struct record extra = record_new(server, 0, key_of(0));

	populate(server, 1, KIMAP_PAPER_RECORDS_MAX);
	EXPECT_TRUE(costs(KIMAP_PAPER_RECORDS_MAX, 64, 128));

	command(KIMAP_CMD_RECORD_LOAD, server);
	for (int i = 0; i < 16; i++)
		put_record(0, KIMAP_A_RECORD_SEALED, extra.sealed);
	EXPECT_TRUE(pushing_takes_nothing(256));

	command(KIMAP_CMD_SERVER_DEL, server);
	succeed();
	EXPECT_TRUE(settles_between(-SLACK, SLACK));
}

TEST_F(cgroup, records_of_chips)
{
	use_suite(KIMAP_SUITE_NTAG424);
	server = server_new("chips");
	populate(server, 1, KIMAP_PAPER_RECORDS_MAX);
	EXPECT_TRUE(costs(KIMAP_PAPER_RECORDS_MAX, 96, 128));

	command(KIMAP_CMD_SERVER_DEL, server);
	succeed();
	EXPECT_TRUE(settles_between(-SLACK, SLACK));
}

TEST_HARNESS_MAIN
