// SPDX-License-Identifier: GPL-2.0
/* Unloading and reloading, which would take every context with it. */

#include <err.h>
#include <fcntl.h>
#include <glob.h>
#include <mntent.h>
#include <poll.h>
#include <sched.h>
#include <sys/syscall.h>

#include "fixtures.h"

static void require_unused(const char *namespace)
{
	const int fd = open(namespace, O_RDONLY);

	/* The process has ended, or this is another kind of namespace. */
	if (fd < 0 && (errno == ENOENT || errno == ESRCH))
		return;
	if (fd < 0 || setns(fd, CLONE_NEWNET)) {
		if (errno != EINVAL)
			err(1, "cannot look for contexts in %s; run as root", namespace);
		close(fd);
		return;
	}
	close(fd);

	nl = connection();
	if (dump_count(KIMAP_CMD_SERVER_GET) || dump_count(KIMAP_CMD_TAG_GET))
		errx(1, "not unloading kimap: %s has contexts, which would be lost; %s",
		     namespace, "delete them, or leave this suite out");
	client_close(nl);
}

/* Looks into each network namespace that has a thread in it or is mounted. */
static void require_module_unused(void)
{
	FILE *mounts = setmntent("/proc/self/mounts", "r");
	const struct mntent *mount;
	glob_t threads;

	if (!mounts || glob("/proc/[0-9]*/task/*/ns/net", 0, NULL, &threads))
		errx(1, "cannot list the network namespaces; mount /proc");
	for (size_t i = 0; i < threads.gl_pathc; i++)
		require_unused(threads.gl_pathv[i]);
	while ((mount = getmntent(mounts)))
		if (!strcmp(mount->mnt_type, "nsfs"))
			require_unused(mount->mnt_dir);
	globfree(&threads);
	endmntent(mounts);
}

static int unload(void)
{
	return syscall(SYS_delete_module, "kimap", O_NONBLOCK) ? errno : 0;
}

static bool insert_with(const char *parameters)
{
	const char *path = getenv("KIMAP_MODULE");
	char line[64];

	if (path)
		return !syscall(SYS_finit_module, open(path, O_RDONLY | O_CLOEXEC), parameters, 0);
	snprintf(line, sizeof(line), "modprobe -q kimap %s", parameters);
	return !system(line);
}

static void insert_module(void)
{
	if (access("/sys/module/kimap", F_OK) && !insert_with(""))
		errx(1, "cannot load kimap again; load it by hand");
}

/* Find out first, so as not to leave a gateway without its module. */
static void require_loadable(void)
{
	const char *path = getenv("KIMAP_MODULE");

	if (path ? access(path, R_OK) : system("modinfo -n kimap >/dev/null"))
		errx(1, "not unloading kimap: set KIMAP_MODULE to the path of kimap.ko");
}

FIXTURE(module) {};

FIXTURE_SETUP(module)
{
	require_loadable();
	require_module_unused();
	set_up(KIMAP_SUITE_KIMAP128);
}

FIXTURE_TEARDOWN(module)
{
	insert_module();
}

TEST_F(module, contexts_go_and_sealed_records_bring_them_back)
{
	struct exchange e = play(server, enrol(server, 1), HELLO_TAKEN);
	const struct record stored = e.record;
	struct client *first = nl;

	/* Unload in the midst of things, in two namespaces. */
	listener();
	resume(&e, OFFER_SENT);
	isolate();
	server = server_new("gate");
	play(server, enrol(server, 2), CONFIRM_TAKEN);

	ASSERT_EQ(0, unload());
	request(first, KIMAP_CMD_SERVER_GET, NLM_F_DUMP);
	EXPECT_EQ(ENOENT, transact(first));

	insert_module();
	nl = connection();
	EXPECT_EQ(0, dump_count(KIMAP_CMD_SERVER_GET));
	EXPECT_EQ(0, dump_count(KIMAP_CMD_TAG_GET));
	server = server_new("gate");
	record_load(server, stored);
	EXPECT_TRUE(holds(server, stored));
	EXPECT_TRUE(reads(server, tag_new(key_of(1)), 1));
}

TEST_F(module, unloading_while_exchanges_expire)
{
	const __s32 key = master_key(bytes_fill(1, KIMAP_MASTER_LEN));

	for (int round = 0; round < 3; round++) {
		struct client *events;

		server_request("hasty", key);
		put_u32(nl, KIMAP_A_TIMEOUT_MS, KIMAP_TIMEOUT_MS_MIN);
		server = server_created();
		events = listener();
		for (int i = 0; i < 4; i++) {
			command(KIMAP_CMD_EXCHANGE_BEGIN, server);
			put_u32(nl, KIMAP_A_COUNT, KIMAP_BATCH_MAX);
			succeed();
		}
		ASSERT_EQ(1, poll(&(struct pollfd){ events->fd, POLLIN, 0 }, 1, PATIENCE_MS));

		ASSERT_EQ(0, unload());
		insert_module();
		nl = connection();
	}
}

TEST_F(module, a_dump_under_way_holds_the_module)
{
	populate(server, 0, 2000);
	request(nl, KIMAP_CMD_RECORD_GET, NLM_F_DUMP);
	put_u32(nl, KIMAP_A_SERVER, server);
	submit(nl);
	ASSERT_FALSE(receive(nl));
	ASSERT_EQ(EWOULDBLOCK, unload());

	while (!receive(nl))
		;
	EXPECT_EQ(2000, nl->messages);
	EXPECT_EQ(0, unload());
}

/* A socket of nobody's, in the group whose number the module has had. */
static struct client *squat(struct __test_metadata *_metadata)
{
	struct client *squatter;
	int error;

	act_as(STRANGER, 0);
	squatter = connection();
	act_as(ADMIN, 0);
	ASSERT_EQ(0, unload());

	act_as(STRANGER, 0);
	/* Some kernels refuse a number that no family owns, which is as good. */
	error = subscribe(squatter);
	ASSERT_TRUE(!error || error == ENOENT);
	act_as(ADMIN, 0);
	return squatter;
}

TEST_F(module, joining_the_group_before_the_load_gains_nothing)
{
	struct client *const squatter = squat(_metadata), *events;

	insert_module();
	nl = connection();
	ASSERT_EQ(squatter->group, nl->group);
	server = server_new("gate");
	events = listener();

	ASSERT_TRUE(reads(server, enrol(server, 1), 1));
	EXPECT_TRUE(await_event(events, 0));
	EXPECT_FALSE(await_event(squatter, 0));
}

TEST_F(module, nor_does_joining_it_again_and_again)
{
	struct client *const squatter = squat(_metadata);
	const pid_t joiner = fork();

	ASSERT_LE(0, joiner);
	while (!joiner && !setuid(NOBODY))
		subscribe(squatter);
	insert_module();
	kill(joiner, SIGKILL);
	waitpid(joiner, NULL, 0);

	nl = connection();
	server = server_new("gate");
	ASSERT_TRUE(reads(server, enrol(server, 1), 1));
	EXPECT_FALSE(await_event(squatter, 0));
}

static const char *search_in_use(void)
{
	static struct bytes name;

	name = get_bytes(server_get(server), KIMAP_A_SEARCH);
	return (const char *)name.data;
}

TEST_F(module, every_search_path_finds_the_same_tags)
{
	static const char *const fastest_first[] = { "avx512", "avx2", "neon", "generic" };
	char by_default[KIMAP_SEARCH_MAX + 1], parameter[32];
	int loaded = 0;

	strcpy(by_default, search_in_use());
	ASSERT_EQ(0, unload());
	EXPECT_FALSE(insert_with("search=abacus"));

	for (size_t i = 0; i < ARRAY_SIZE(fastest_first); i++) {
		sprintf(parameter, "search=%s", fastest_first[i]);
		if (!insert_with(parameter))
			continue;
		TH_LOG("on %s", fastest_first[i]);
		if (!loaded++)
			EXPECT_STREQ(fastest_first[i], by_default);

		nl = connection();
		server = server_new("gate");
		EXPECT_STREQ(fastest_first[i], search_in_use());

		/* Sizes on both sides of each word, with the tag in the last slot. */
		for (__u64 size = 0, edge = 64; edge <= 1024; edge += 64) {
			for (__u64 want = edge - 1; want <= edge + 1; want++) {
				const __u32 tag = tag_new(key_of(want - 1));

				ASSERT_RESULT(UNKNOWN, play(server, tag, ENDED).result);
				populate(server, size, want - size);
				size = want;
				ASSERT_TRUE(reads(server, tag, size - 1));
			}
		}
		ASSERT_EQ(0, unload());
	}
	EXPECT_LT(0, loaded);
}

TEST_HARNESS_MAIN
