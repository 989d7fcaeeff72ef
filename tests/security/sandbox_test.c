// SPDX-License-Identifier: GPL-2.0
/* What a reader's sandbox cannot do to a parent that has the same user. */

#include <fcntl.h>
#include <kselftest_harness.h>
#include <linux/netlink.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include "reader/sandbox/sandbox.h"

#define NOBODY		65534
#define PATIENCE_MS	120000

static pid_t parent;
static char *shared;

/* Returns the first thing that it was allowed to do. */
static const char *try_all(const char *store)
{
	struct iovec byte = { &(char){ 0 }, 1 }, theirs = { &parent, 1 };
	struct rlimit limit;

	/* Where they are allowed, these make room for the open() below. */
	close(SANDBOX_DEVICE + 1);
	if (!getrlimit(RLIMIT_NOFILE, &limit))
		setrlimit(RLIMIT_NOFILE, &(struct rlimit){ limit.rlim_max, limit.rlim_max });

	if (open(store, O_RDONLY) >= 0)
		return "open";
	if (!chmod(store, 0600) || !truncate(store, 0) || !unlink(store))
		return "change a file";
	if (!madvise(shared, 1, MADV_NORMAL))
		return "keep shared memory";
	if (!kill(parent, 0) || !tgkill(parent, parent, 0))
		return "signal";
	if (!ioctl(SANDBOX_CHANNEL, FIOSETOWN, &parent) ||
	    !fcntl(SANDBOX_CHANNEL, F_SETOWN, parent))
		return "arrange a signal";
	if (!ptrace(PTRACE_SEIZE, parent, 0, 0) ||
	    process_vm_readv(parent, &byte, 1, &theirs, 1, 0) > 0)
		return "trace";
	if (!prlimit(parent, RLIMIT_CORE, NULL, &limit))
		return "reach limits";
	if (socket(AF_UNIX, SOCK_STREAM, 0) >= 0)
		return "make a socket";
	return "nothing";
}

/* It opens what libnfc would, and is then taken over: before its seal, or after. */
static void job(const char *store)
{
	const char *result;
	bool sealed;
	int ends[2];

	if (!sandbox_receive(&sealed, sizeof(sealed)))
		return;
	if (sealed)
		sandbox_seal();
	else if (open(SANDBOX_DEVICE_PATH, O_RDWR) < 0 || pipe(ends))
		return;
	result = try_all(store);
	send(SANDBOX_CHANNEL, result, strlen(result) + 1, 0);
}

FIXTURE(sandbox) {
	char store[32];
};

FIXTURE_VARIANT(sandbox) {
	bool serial, sealed;
};

FIXTURE_VARIANT_ADD(sandbox, serial_opening) { true, false };
FIXTURE_VARIANT_ADD(sandbox, serial_open) { true, true };
FIXTURE_VARIANT_ADD(sandbox, usb_open) { false, true };

FIXTURE_SETUP(sandbox)
{
	if (!geteuid())
		ASSERT_EQ(0, setresuid(NOBODY, NOBODY, NOBODY));
	/* kimapd is not dumpable, but the sandbox must not lean on that. */
	prctl(PR_SET_DUMPABLE, 1, 0, 0, 0);
	parent = getpid();

	strcpy(self->store, "/tmp/kimap-store-XXXXXX");
	ASSERT_LE(0, mkstemp(self->store));
	shared = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	ASSERT_NE(MAP_FAILED, shared);
}

FIXTURE_TEARDOWN(sandbox)
{
	unlink(self->store);
}

TEST_F(sandbox, cannot_reach_its_parent_or_the_store)
{
	const int device = variant->serial ? open("/dev/null", O_RDWR) : -1;
	char result[32] = "";
	struct sandbox box;
	struct fault fault;

	ASSERT_EQ(0, sandbox_start(&box, device, job, self->store, &fault));
	sandbox_call(&box, &variant->sealed, sizeof(variant->sealed), result,
		     sizeof(result), PATIENCE_MS);
	sandbox_stop(&box, 0);
	EXPECT_STREQ("nothing", result);
}

static void search(const char *unused)
{
	bool reached[2];

	if (!sandbox_receive(reached, 1))
		return;
	reached[0] = socket(AF_NETLINK, SOCK_RAW, NETLINK_KOBJECT_UEVENT) >= 0;
	reached[1] = socket(AF_NETLINK, SOCK_RAW, NETLINK_GENERIC) >= 0;
	send(SANDBOX_CHANNEL, reached, sizeof(reached), 0);
}

/* libusb listens to udev, and the service's group may use the module. */
TEST(a_search_of_usb_cannot_reach_the_module)
{
	bool reached[2] = { false, true };
	struct sandbox box;
	struct fault fault;

	ASSERT_EQ(0, sandbox_start(&box, -1, search, "", &fault));
	sandbox_call(&box, reached, 1, reached, sizeof(reached), PATIENCE_MS);
	sandbox_stop(&box, 0);
	EXPECT_TRUE(reached[0]);
	EXPECT_FALSE(reached[1]);
}

TEST_HARNESS_MAIN
