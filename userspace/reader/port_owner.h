/* SPDX-License-Identifier: GPL-2.0 */
/* Which other process has a port, as far as /proc lets us see. */
#ifndef _KIMAP_READER_HOLDER_H
#define _KIMAP_READER_HOLDER_H

#include <stdbool.h>
#include <sys/stat.h>

#include "common/fault.h"

struct holder {
	int pid;
	char name[32];		/* "" if it is hidden */
};

/* Any user sees who has locked the port, but only root all who have it open. */
bool holder_find(const struct stat *port, struct holder *holder);

/* Has a program that uses libnfc the port open? */
bool holder_uses_libnfc(const struct stat *port);

/* Is a program of this name running, with a port or without? */
bool holder_is_running(const char *name);

bool holder_is_daemon(const struct holder *holder);

/* Fails with -EBUSY, saying who has @path and what to do about it. */
int holder_blame(const struct holder *holder, const char *path, struct fault *fault);

#endif /* _KIMAP_READER_HOLDER_H */
