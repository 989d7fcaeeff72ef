// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/capability.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/fsuid.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/clock.h"
#include "reader/port.h"
#include "sandbox.h"
#include "syscall_filter.h"

#define NOBODY 65534

static pid_t parent;
static const void *own_tray;	/* in a child */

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

/* What the parent shares with others, such as the index of SQLite's log. */
static void unmap_shared(void)
{
	FILE *maps = fopen("/proc/self/maps", "re");
	char *line = NULL, mode[5];
	void *start, *end;
	size_t size;

	must(maps);
	while (getline(&line, &size, maps) > 0)
		if (sscanf(line, "%p-%p %4s", &start, &end, mode) == 3 &&
		    !strcmp(mode, "rw-s") && start != own_tray)
			must(!munmap(start, (char *)end - (char *)start));
	free(line);
	fclose(maps);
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

static void drop_privileges(bool same_user)
{
	struct __user_cap_header_struct header = {
		.version = _LINUX_CAPABILITY_VERSION_3,
	};
	struct __user_cap_data_struct held[2], none[2] = {};

	must(!syscall(SYS_capget, &header, held));
	if (!same_user)
		leave_root(held[0].effective);
	must(!syscall(SYS_capset, &header, none));
	must(!prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
	bind_to_parent();
}

/* libusb lists folders even to open a device that it has been told of. */
static bool is_on_usb(void)
{
	struct stat device;

	return !fstat(SANDBOX_DEVICE, &device) && major(device.st_rdev) == PORT_USB_MAJOR;
}

void sandbox_seal(void)
{
	const uid_t user = geteuid();

	must(dup3(STDIN_FILENO, SANDBOX_DEVICE, 0) >= 0);
	must(!setresuid(user, user, user));
	bind_to_parent();
	must(filter_for_good());
}

int sandbox_start(struct sandbox *box, int device, void (*job)(const char *),
		  const char *argument, struct fault *fault)
{
	sigset_t all, before;
	int ends[2], err = 0;
	void *tray;
	pid_t pid;

	tray = mmap(NULL, SANDBOX_REQUEST_MAX, PROT_READ | PROT_WRITE,
		    MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (tray == MAP_FAILED ||
	    socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends)) {
		err = fail_errno(fault, "cannot start the reader's process");
		if (tray != MAP_FAILED)
			munmap(tray, SANDBOX_REQUEST_MAX);
		return err;
	}

	parent = getpid();
	sigfillset(&all);
	sigprocmask(SIG_SETMASK, &all, &before);
	pid = fork();
	if (!pid) {
		own_tray = tray;
		reset_signals();
		keep_only(ends[1], device);
		unmap_shared();
		drop_privileges(device == SANDBOX_SAME_USER);
		must(filter_for_opening(device >= 0 && !is_on_usb()));
		job(argument);
		_exit(EXIT_SUCCESS);
	}
	if (pid < 0) {
		err = fail_errno(fault, "cannot start the reader's process");
		close(ends[0]);
		munmap(tray, SANDBOX_REQUEST_MAX);
	} else {
		/* Another reader's child has no business with it. */
		madvise(tray, SANDBOX_REQUEST_MAX, MADV_DONTFORK);
		*box = (struct sandbox){ pid, ends[0], tray };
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

bool sandbox_receive(void *request, size_t len)
{
	char bell;

	if (TEMP_FAILURE_RETRY(recv(SANDBOX_CHANNEL, &bell, 1, 0)) != 1)
		return false;
	memcpy(request, own_tray, len);
	return true;
}

/* If the bell does not ring, the channel is shut, and there will be no reply to wait for. */
void sandbox_post(struct sandbox *box, const void *request, size_t len)
{
	memcpy(box->tray, request, len);
	if (send(box->channel, "", 1, MSG_DONTWAIT | MSG_NOSIGNAL) < 0)
		shutdown(box->channel, SHUT_RDWR);
}

ssize_t sandbox_collect(struct sandbox *box, void *reply, size_t size, int ms)
{
	ssize_t got;

	if (!readable(box->channel, ms))
		return -ETIME;
	got = recv(box->channel, reply, size, MSG_DONTWAIT | MSG_TRUNC);
	return got > 0 ? got : -EPIPE;
}

ssize_t sandbox_call(struct sandbox *box, const void *request, size_t len,
		     void *reply, size_t size, int ms)
{
	ssize_t got;

	sandbox_post(box, request, len);
	got = sandbox_collect(box, reply, size, ms);
	explicit_bzero(box->tray, len);
	return got;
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
	munmap(box->tray, SANDBOX_REQUEST_MAX);
	box->pid = 0;
	return status;
}
