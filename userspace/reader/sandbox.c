// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/capability.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/fsuid.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/clock.h"
#include "sandbox.h"

#define NOBODY 65534

static pid_t parent;

static void must(bool done)
{
	if (!done)
		_exit(SANDBOX_UNCONFINED);
}

/* The caller's handlers make no sense here, and Ctrl-C is for the caller. */
static void reset_signals(void)
{
	sigset_t none;

	setsid();
	for (int number = 1; number < NSIG; number++)
		signal(number, number == SIGINT ? SIG_IGN : SIG_DFL);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
}

static void keep_only(int channel, int device)
{
	const int first_free = SANDBOX_DEVICE + 1;
	int null;

	/* Out of the way first, since either may have the other's number. */
	channel = fcntl(channel, F_DUPFD, first_free);
	if (device >= 0) {
		device = fcntl(device, F_DUPFD, first_free);
		must(device >= 0);
	}
	null = open("/dev/null", O_RDWR);
	for (int fd = 0; fd < first_free; fd++)
		must(dup2(null, fd) == fd);
	must(dup2(channel, SANDBOX_CHANNEL) >= 0);
	must(device < 0 || dup2(device, SANDBOX_DEVICE) >= 0);
	closefrom(first_free);
}

/*
 * Even without capabilities, root owns the master key's file. So the child
 * becomes nobody, and acts as the device's owner until sandbox_seal(). That
 * takes a parent that can still kill it afterwards.
 */
static void leave_root(uint32_t held)
{
	const uint32_t needed = 1 << CAP_SETUID | 1 << CAP_SETGID |
				1 << CAP_KILL;
	struct stat device;

	/* A user namespace may have no such user. */
	if ((held & needed) != needed || setresgid(NOBODY, NOBODY, NOBODY))
		return;
	must(!fstat(SANDBOX_DEVICE, &device));
	must(!setgroups(0, NULL));
	must(!setresuid(NOBODY, NOBODY, device.st_uid));
	setfsuid(device.st_uid);
}

/* The kernel forgets both of these at every change of user. */
static void bind_to_parent(void)
{
	must(!prctl(PR_SET_DUMPABLE, 0, 0, 0, 0));
	must(!prctl(PR_SET_PDEATHSIG, SIGKILL, 0, 0, 0));
	must(getppid() == parent);
}

static void drop_privileges(void)
{
	struct __user_cap_header_struct header = {
		.version = _LINUX_CAPABILITY_VERSION_3,
	};
	struct __user_cap_data_struct held[2], none[2] = {};

	must(!syscall(SYS_capget, &header, held));
	leave_root(held[0].effective);
	must(!syscall(SYS_capset, &header, none));
	must(!prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
	bind_to_parent();
}

void sandbox_seal(void)
{
	const uid_t user = geteuid();

	close(SANDBOX_DEVICE);
	must(!setresuid(user, user, user));
	bind_to_parent();
}

int sandbox_start(struct sandbox *box, int device, void (*job)(const char *),
		  const char *argument, struct fault *fault)
{
	sigset_t all, before;
	int ends[2], err = 0;
	pid_t pid;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return fail_errno(fault, "cannot start the reader's process");

	parent = getpid();
	sigfillset(&all);
	sigprocmask(SIG_SETMASK, &all, &before);
	pid = fork();
	if (!pid) {
		reset_signals();
		keep_only(ends[1], device);
		drop_privileges();
		job(argument);
		_exit(EXIT_SUCCESS);
	}
	if (pid < 0) {
		err = fail_errno(fault, "cannot start the reader's process");
		close(ends[0]);
	} else {
		*box = (struct sandbox){ pid, ends[0] };
	}
	sigprocmask(SIG_SETMASK, &before, NULL);
	close(ends[1]);
	return err;
}

/* Looks once more after the deadline, in case it was we who were held up. */
static bool readable(int fd, int ms)
{
	struct pollfd wanted = { .fd = fd, .events = POLLIN };
	const int64_t deadline = clock_ms() + ms;
	int64_t left;

	do {
		left = deadline - clock_ms();
		if (poll(&wanted, 1, left > 0 ? left : 0) > 0)
			return true;
	} while (left > 0);
	return false;
}

ssize_t sandbox_call(struct sandbox *box, const void *request, size_t len,
		     void *reply, size_t size, int ms)
{
	ssize_t got;

	if (send(box->channel, request, len, MSG_DONTWAIT | MSG_NOSIGNAL) < 0)
		return -EPIPE;
	if (!readable(box->channel, ms))
		return -ETIME;
	got = recv(box->channel, reply, size, MSG_DONTWAIT | MSG_TRUNC);
	return got > 0 ? got : -EPIPE;
}

int sandbox_stop(struct sandbox *box, int ms)
{
	int status = 0;

	if (!box->pid)
		return 0;
	if (ms) {
		shutdown(box->channel, SHUT_WR);
		readable(box->channel, ms);
	}
	/* A child that is already on its way out keeps its own status. */
	kill(box->pid, SIGKILL);
	TEMP_FAILURE_RETRY(waitpid(box->pid, &status, 0));
	close(box->channel);
	box->pid = 0;
	return status;
}
