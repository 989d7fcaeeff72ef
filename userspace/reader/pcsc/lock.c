// SPDX-License-Identifier: GPL-2.0
/*
 * The lock is an abstract socket. Unlike a file, it needs no folder that both root
 * and the service can write, goes with its process, and tells who holds it.
 */

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "common/clock.h"
#include "lock.h"

#define BUSY_WAIT_MS 500

/* A name can be longer than an address, so that has its FNV-1a hash. */
static int new_socket(const char *name, struct sockaddr_un *address)
{
	uint64_t hash = 0xcbf29ce484222325;

	for (; *name; name++)
		hash = (hash ^ (uint8_t)*name) * 0x100000001b3;
	*address = (struct sockaddr_un){ .sun_family = AF_UNIX };
	snprintf(address->sun_path + 1, sizeof(address->sun_path) - 1, "kimap/pcsc/%016" PRIx64,
		 hash);
	return socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

bool pcsc_lock_owner(const char *name, struct port_owner *owner)
{
	struct sockaddr_un address;
	const int fd = new_socket(name, &address);
	struct ucred peer;
	bool found;

	if (fd < 0)
		return false;
	found = !connect(fd, (struct sockaddr *)&address, sizeof(address)) &&
		!getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){ sizeof(peer) });
	close(fd);
	if (found)
		port_owner_identify(peer.pid, owner);
	return found;
}

static int refuse(const char *name, struct fault *fault)
{
	struct port_owner owner;

	if (errno != EADDRINUSE)
		return fail_errno(fault, "cannot lock the reader %s", name);
	if (pcsc_lock_owner(name, &owner))
		return port_owner_blame(&owner, name, fault);
	return fail(fault, EBUSY,
		    "%s is busy; stop the other program that uses it ('ss -xlp' shows it at @kimap/pcsc)",
		    name);
}

/* The wait is for a last user that was killed and has not quite gone. */
int pcsc_lock(const char *name, struct fault *fault)
{
	const int64_t deadline = clock_ms() + BUSY_WAIT_MS;
	struct sockaddr_un address;
	const int lock = new_socket(name, &address);
	int err;

	if (lock < 0)
		return refuse(name, fault);
	while ((err = bind(lock, (struct sockaddr *)&address, sizeof(address))) &&
	       errno == EADDRINUSE && clock_ms() < deadline)
		pause_ms(50);
	if (!err && !listen(lock, SOMAXCONN))
		return lock;

	err = refuse(name, fault);
	close(lock);
	return err;
}

void pcsc_lock_tend(int lock)
{
	const int asker = accept4(lock, NULL, NULL, SOCK_CLOEXEC);

	if (asker >= 0)
		close(asker);
}
