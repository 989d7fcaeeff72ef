// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <glob.h>
#include <linux/major.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "port_owner.h"

static FILE *open_entry(int pid, const char *entry)
{
	char path[64];

	snprintf(path, sizeof(path), "/proc/%d/%s", pid, entry);
	return fopen(path, "re");
}

void port_owner_identify(int pid, struct port_owner *owner)
{
	FILE *comm = open_entry(pid, "comm");

	*owner = (struct port_owner){ .pid = pid };
	if (!comm)
		return;
	if (fgets(owner->name, sizeof(owner->name), comm))
		*strchrnul(owner->name, '\n') = '\0';
	fclose(comm);
}

static bool is_named(int pid, const void *name)
{
	struct port_owner owner;

	port_owner_identify(pid, &owner);
	return !strcmp(owner.name, name);
}

static bool has_open(int pid, const void *arg)
{
	const struct stat *port = arg;
	bool found = false;
	char pattern[32];
	struct stat st;
	glob_t fds;

	snprintf(pattern, sizeof(pattern), "/proc/%d/fd/*", pid);
	if (glob(pattern, GLOB_NOSORT, NULL, &fds))
		return false;
	for (size_t i = 0; !found && i < fds.gl_pathc; i++)
		found = !stat(fds.gl_pathv[i], &st) &&
			st.st_dev == port->st_dev && st.st_ino == port->st_ino;
	globfree(&fds);
	return found;
}

/* Whoever makes a pty, as an emulator or a relay does, is its far end. */
static bool is_user(int pid, const void *arg)
{
	const struct stat *port = arg;
	struct stat maker;

	return has_open(pid, port) &&
	       !(major(port->st_rdev) == UNIX98_PTY_SLAVE_MAJOR && !stat("/dev/ptmx", &maker) &&
		 has_open(pid, &maker));
}

static bool has_open_with_libnfc(int pid, const void *port)
{
	FILE *maps = open_entry(pid, "maps");
	bool found = false;
	char line[512];

	if (!maps)
		return false;
	while (!found && fgets(line, sizeof(line), maps))
		found = strstr(line, "/libnfc.so");
	fclose(maps);
	return found && has_open(pid, port);
}

/* Returns the pid of another process that passes @test, or 0. */
static int search(bool (*test)(int pid, const void *arg), const void *arg)
{
	glob_t processes;
	int found = 0;

	if (glob("/proc/[0-9]*", GLOB_NOSORT, NULL, &processes))
		return 0;
	for (size_t i = 0; !found && i < processes.gl_pathc; i++) {
		const int pid = atoi(processes.gl_pathv[i] + strlen("/proc/"));

		if (pid != getpid() && test(pid, arg))
			found = pid;
	}
	globfree(&processes);
	return found;
}

static int find_locker(const struct stat *port)
{
	FILE *locks = fopen("/proc/locks", "re");
	unsigned int high, low;
	unsigned long long inode;
	int pid, found = 0;
	char line[256];

	if (!locks)
		return 0;
	while (!found && fgets(line, sizeof(line), locks))
		if (sscanf(line, "%*d: FLOCK %*s %*s %d %x:%x:%llu", &pid, &high, &low,
			   &inode) == 4 &&
		    pid > 0 && makedev(high, low) == port->st_dev && inode == port->st_ino)
			found = pid;
	fclose(locks);
	return found;
}

bool port_owner_find(const struct stat *port, struct port_owner *owner)
{
	const int pid = find_locker(port) ?: search(is_user, port);

	if (pid)
		port_owner_identify(pid, owner);
	return pid;
}

bool port_owner_uses_libnfc(const struct stat *port)
{
	return search(has_open_with_libnfc, port);
}

bool port_owner_is_running(const char *name)
{
	return search(is_named, name);
}

bool port_owner_is_daemon(const struct port_owner *owner)
{
	return !strncmp(owner->name, "kimapd", strlen("kimapd"));
}

int port_owner_blame(const struct port_owner *owner, const char *path, struct fault *fault)
{
	fail(fault, EBUSY, "%s is busy: %s (pid %d) has it", path,
	     *owner->name ? owner->name : "another program", owner->pid);

	if (port_owner_is_daemon(owner))
		return fail(fault, EBUSY,
			    "%s; use another reader, or stop the service for the while: 'systemctl stop kimapd', and start it again afterwards",
			    fault->text);
	if (!strcmp(owner->name, "ModemManager"))
		return fail(fault, EBUSY,
			    "%s; name the reader in kimapd.conf and plug it in again, or set ID_MM_DEVICE_IGNORE=1 for it in udev",
			    fault->text);
	if (!strcmp(owner->name, "brltty"))
		return fail(fault, EBUSY,
			    "%s; remove that package, unless a braille display needs it, and plug the reader in again",
			    fault->text);
	return fail(fault, EBUSY, "%s; stop that program", fault->text);
}
