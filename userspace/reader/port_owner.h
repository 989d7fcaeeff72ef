/* SPDX-License-Identifier: GPL-2.0 */
/* Which other process has a port, as far as /proc lets us see. */
#ifndef _KIMAP_READER_PORT_OWNER_H
#define _KIMAP_READER_PORT_OWNER_H

#include <stdbool.h>
#include <sys/stat.h>

#include "common/fault.h"

struct port_owner {
	int pid;
	char name[32];		/* "" if it is hidden */
};

void port_owner_identify(int pid, struct port_owner *owner);

/* Any user sees who has locked the port, but only root all who have it open. */
bool port_owner_find(const struct stat *port, struct port_owner *owner);

/* Has a program that uses libnfc the port open? */
bool port_owner_uses_libnfc(const struct stat *port);

/* Is a program of this name running, with a port or without? */
bool port_owner_is_running(const char *name);

bool port_owner_is_daemon(const struct port_owner *owner);

/* Fails with -EBUSY, saying who has @path and what to do about it. */
int port_owner_blame(const struct port_owner *owner, const char *path, struct fault *fault);

#endif /* _KIMAP_READER_PORT_OWNER_H */
