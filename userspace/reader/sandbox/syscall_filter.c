// SPDX-License-Identifier: GPL-2.0

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/macros.h"
#include "common/seccomp.h"
#include "sandbox.h"
#include "syscall_filter.h"

/* By name, since each architecture has only some of them. */
static const char *const always[] = {
	"read", "write", "ioctl", "recv", "recvfrom", "send", "sendto",
	"poll", "ppoll", "ppoll_time64", "select", "_newselect", "pselect6", "pselect6_time64",
	"nanosleep", "clock_nanosleep", "clock_nanosleep_time64", "restart_syscall",
	"clock_gettime", "clock_gettime64", "gettimeofday", "futex", "futex_time64",
	"brk", "mmap", "mmap2", "mremap", "munmap", "madvise", "mprotect",
	"fstat", "fstat64", "newfstatat", "fstatat64", "statx", "getrandom",
	"rt_sigaction", "rt_sigprocmask", "rt_sigreturn", "sigreturn",
	"getpid", "gettid", "exit", "exit_group",
};

/* To open a port, and then for sandbox_seal(). */
static const char *const opening[] = {
	"open", "openat", "pipe", "pipe2", "getrlimit", "ugetrlimit", "setrlimit",
	"geteuid", "geteuid32", "setresuid", "setresuid32", "getppid", "prctl", "seccomp",
};

/* To look for a reader on USB, or to ask pcscd. */
static const char *const searching[] = {
	"close", "getdents", "getdents64", "lseek", "_llseek", "access", "faccessat",
	"socket", "connect", "getuid", "getuid32",
};

static int allow_all(scmp_filter_ctx filter, const char *const *names, size_t count)
{
	int err = 0;

	for (size_t i = 0; !err && i < count; i++)
		err = seccomp_rule_add(filter, SCMP_ACT_ALLOW,
				       seccomp_syscall_resolve_name(names[i]), 0);
	return err;
}

static int allow_if(scmp_filter_ctx filter, int call, unsigned int argument, uint64_t value)
{
	return seccomp_rule_add(filter, SCMP_ACT_ALLOW, call, 1,
				SCMP_CMP(argument, SCMP_CMP_EQ, value, 0));
}

static int allow_basics(scmp_filter_ctx filter)
{
	/* The signal is abort()'s. */
	return allow_all(filter, always, ARRAY_SIZE(always)) ?:
	       allow_if(filter, SCMP_SYS(tgkill), 0, getpid());
}

static int allow_opening(scmp_filter_ctx filter)
{
	return allow_basics(filter) ?: allow_all(filter, opening, ARRAY_SIZE(opening)) ?:
	       allow_if(filter, SCMP_SYS(prlimit64), 0, 0) ?:
	       allow_if(filter, SCMP_SYS(dup3), 1, SANDBOX_DEVICE);
}

static int allow_searching(scmp_filter_ctx filter)
{
	return allow_opening(filter) ?: allow_all(filter, searching, ARRAY_SIZE(searching)) ?:
	       allow_if(filter, SCMP_SYS(fcntl), 1, F_GETFL) ?:
	       allow_if(filter, SCMP_SYS(fcntl), 1, F_SETFL) ?:
	       allow_if(filter, SCMP_SYS(fcntl64), 1, F_GETFL) ?:
	       allow_if(filter, SCMP_SYS(fcntl64), 1, F_SETFL);
}

/* A socket can be told to send SIGIO to any process of the same user. */
static int refuse_sigio(scmp_filter_ctx filter)
{
	return seccomp_rule_add(filter, SECCOMP_REFUSE, SCMP_SYS(ioctl), 1,
				SCMP_CMP(1, SCMP_CMP_MASKED_EQ, UINT32_MAX, FIOSETOWN)) ?:
	       seccomp_rule_add(filter, SECCOMP_REFUSE, SCMP_SYS(ioctl), 1,
				SCMP_CMP(1, SCMP_CMP_MASKED_EQ, UINT32_MAX, SIOCSPGRP));
}

bool filter_for_opening(bool serial)
{
	/* Without close(), no descriptor ever comes free again. */
	const rlim_t count = SANDBOX_DEVICE + 1 + SANDBOX_FILES;
	const struct rlimit files = { count, count };

	return (!serial || !setrlimit(RLIMIT_NOFILE, &files)) &&
	       seccomp_confine(SCMP_ACT_ALLOW, refuse_sigio) && seccomp_shut_out_module() &&
	       seccomp_confine(SECCOMP_REFUSE, serial ? allow_opening : allow_searching);
}

bool filter_for_good(void)
{
	return seccomp_confine(SECCOMP_REFUSE, allow_basics);
}
