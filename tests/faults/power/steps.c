// SPDX-License-Identifier: GPL-2.0
/* These take the place of the C library's functions, for SQLite too. */

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "power.h"

static struct trial *armed;
static failure_fn *strike;
static unsigned int steps;

void steps_arm(struct trial *trial, failure_fn *new_strike)
{
	armed = trial;
	strike = new_strike;
}

int step(enum step_kind kind)
{
	int err;

	if (!armed || !(armed->kinds & kind) || ++steps != armed->step)
		return 0;

	armed->struck = true;
	err = strike();
	if (!err)
		return 0;
	errno = -err;
	return -1;
}

ssize_t send(int fd, const void *bytes, size_t len, int flags)
{
	return step(STEP_NETLINK) ?: sendto(fd, bytes, len, flags, NULL, 0);
}

ssize_t pwrite64(int fd, const void *bytes, size_t len, off64_t offset)
{
	return step(STEP_WRITE) ?: syscall(SYS_pwrite64, fd, bytes, len, offset);
}

int ftruncate64(int fd, off64_t len)
{
	return step(STEP_WRITE) ?: syscall(SYS_ftruncate, fd, len);
}

int unlink(const char *path)
{
	return step(STEP_WRITE) ?: unlinkat(AT_FDCWD, path, 0);
}

static int sync_by(long call, int fd)
{
	return step(STEP_SYNC) ?: armed && armed->careless ? 0 : syscall(call, fd);
}

int fdatasync(int fd)
{
	return sync_by(SYS_fdatasync, fd);
}

int fsync(int fd)
{
	return sync_by(SYS_fsync, fd);
}
