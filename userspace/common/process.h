/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_COMMON_PROCESS_H
#define _KIMAP_COMMON_PROCESS_H

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

#define EXIT_MISUSE 2

/* The first call of a program that holds secrets. @mask is its umask. */
static inline bool process_prepare(mode_t mask)
{
	/* Or the store could become descriptor 1, and be printed into. */
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) != fd)
			return false;

	/* A write that fails must not kill us in the middle of an exchange. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	/* A whole line at a time, since several processes may write there. */
	setvbuf(stderr, NULL, _IOLBF, 0);
	umask(mask);

	/* A core file could hold a key or a password. */
	return !prctl(PR_SET_DUMPABLE, 0, 0, 0, 0);
}

static inline bool process_is_gone(int pid)
{
	return pid > 0 && kill(pid, 0) && errno == ESRCH;
}

#endif /* _KIMAP_COMMON_PROCESS_H */
