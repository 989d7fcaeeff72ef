// SPDX-License-Identifier: GPL-2.0
/* Who may use the family, and what a network namespace keeps to itself. */

#include <fcntl.h>
#include <grp.h>
#include <sched.h>
#include <sys/socket.h>

#include "fixtures.h"

static void become_nobody(struct __test_metadata *_metadata)
{
	ASSERT_EQ(0, setgroups(0, NULL));
	ASSERT_EQ(0, setresgid(NOBODY, NOBODY, NOBODY));
	ASSERT_EQ(0, setresuid(NOBODY, NOBODY, NOBODY));
}

static void expect_no_command(struct __test_metadata *_metadata)
{
	static const __u8 dumps[] = {
		KIMAP_CMD_SERVER_GET, KIMAP_CMD_RECORD_GET, KIMAP_CMD_TAG_GET,
	};

	for (__u8 cmd = 1; cmd; cmd = next_command(cmd)) {
		command(cmd, server);
		EXPECT_EQ(EPERM, transact(nl))
			TH_LOG("command %u", cmd);
		EXPECT_EQ(0, nl->messages);
	}
	for (size_t i = 0; i < ARRAY_SIZE(dumps); i++) {
		request(nl, dumps[i], NLM_F_DUMP);
		EXPECT_EQ(EPERM, transact(nl));
		EXPECT_EQ(0, nl->messages);
	}
}

static void expect_no_group(struct __test_metadata *_metadata)
{
	struct sockaddr_nl address = { .nl_family = AF_NETLINK };
	int fd;

	EXPECT_EQ(EPERM, subscribe(nl));

	/* The first 32 groups can also be joined through an address. */
	if (nl->group > 32)
		return;
	address.nl_groups = 1U << (nl->group - 1);
	fd = socket(AF_NETLINK, SOCK_RAW, NETLINK_GENERIC);
	EXPECT_EQ(-1, bind(fd, (struct sockaddr *)&address, sizeof(address)));
	EXPECT_EQ(EPERM, errno);
}

TEST_F(kimap128, an_unprivileged_user_gets_nothing)
{
	become_nobody(_metadata);
	nl = connection();
	expect_no_command(_metadata);
	expect_no_group(_metadata);
}

TEST_F(kimap128, a_socket_does_not_keep_the_privilege)
{
	become_nobody(_metadata);
	expect_no_command(_metadata);
	expect_no_group(_metadata);
}

TEST_F(kimap128, root_of_a_user_namespace_gets_nothing)
{
	ASSERT_EQ(0, unshare(CLONE_NEWUSER));
	nl = connection();
	expect_no_command(_metadata);
	expect_no_group(_metadata);

	isolate();
	expect_no_command(_metadata);
}

/* The child's part: it says when it listens, and is told when to look. */
static int listen_in_own_namespace(int channel)
{
	char byte = 0;

	if (unshare(CLONE_NEWUSER))
		return 2;
	isolate();

	/* Netlink allows this, and a kernel that does not is as good. */
	subscribe(nl);
	if (write(channel, &byte, 1) != 1 || read(channel, &byte, 1) != 1)
		return 2;
	return await_event(nl, 0);
}

TEST_F(kimap128, a_users_own_network_namespace_gets_no_events)
{
	int channel[2], status;
	char path[64], byte;
	pid_t child;

	ASSERT_EQ(0, socketpair(AF_UNIX, SOCK_STREAM, 0, channel));
	child = fork();
	ASSERT_LE(0, child);
	close(channel[!child]);
	if (!child)
		_exit(listen_in_own_namespace(channel[0]));
	ASSERT_EQ(1, read(channel[1], &byte, 1));

	/* The real root may work there, unheard. */
	snprintf(path, sizeof(path), "/proc/%d/ns/net", child);
	ASSERT_EQ(0, setns(open(path, O_RDONLY), CLONE_NEWNET));
	nl = connection();
	server = server_new("gate");
	EXPECT_TRUE(reads(server, enrol(server, 1), 1));

	ASSERT_EQ(1, write(channel[1], &byte, 1));
	ASSERT_EQ(child, waitpid(child, &status, 0));
	EXPECT_EQ(0, status);
}

TEST_F(kimap128, namespaces_share_nothing)
{
	const __u32 tag = enrol(server, 1);
	struct client *first = nl, *first_events = listener(), *events;
	__u32 second;

	isolate();
	events = listener();
	EXPECT_EQ(0, dump_count(KIMAP_CMD_SERVER_GET));
	EXPECT_EQ(0, dump_count(KIMAP_CMD_TAG_GET));
	command(KIMAP_CMD_SERVER_DEL, server);
	EXPECT_REFUSED(ENODEV, KIMAP_A_SERVER, "no such server");
	command(KIMAP_CMD_TAG_DEL, tag);
	EXPECT_REFUSED(ENODEV, KIMAP_A_TAG, "no such tag");

	second = server_new("gate");
	EXPECT_EQ(0, server_u32(second, KIMAP_A_RECORDS));
	ASSERT_TRUE(await_event(events, 0));
	EXPECT_EQ(1, get_u64(reply(events, 0), KIMAP_A_SEQUENCE));
	EXPECT_FALSE(await_event(first_events, 0));

	/* A socket stays in the namespace that it was made in. */
	nl = first;
	EXPECT_TRUE(reads(server, tag, 1));
	EXPECT_TRUE(await_event(first_events, 0));
	EXPECT_FALSE(await_event(events, 0));
}

/* Each server holds the sealing algorithm, which shows from any namespace. */
static int sealing_users(void)
{
	FILE *file = fopen("/proc/crypto", "r");
	bool sealing = false;
	char line[256];
	int users = 0;

	while (file && fgets(line, sizeof(line), file)) {
		if (!strncmp(line, "name", 4))
			sealing = strstr(line, ": authenc(hmac(sha256),xchacha20)");
		else if (sealing && !strncmp(line, "refcnt", 6))
			users += atoi(strchr(line, ':') + 1);
	}
	if (file)
		fclose(file);
	return users;
}

TEST_F(kimap128, contexts_go_with_their_namespace)
{
	int most;

	play(server, enrol(server, 1), OFFER_SENT);
	for (int i = 1; i < KIMAP_SERVERS_MAX; i++) {
		char name[16];

		snprintf(name, sizeof(name), "gate%d", i);
		begin(server_new(name), 0, NOTHING);
	}
	most = sealing_users();
	ASSERT_LE(KIMAP_SERVERS_MAX, most);

	client_close(nl);
	isolate();
	for (int waited = 0; sealing_users() > most - KIMAP_SERVERS_MAX; waited += 20) {
		ASSERT_GT(PATIENCE_MS, waited);
		usleep(20000);
	}
}

TEST_HARNESS_MAIN
