// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <stdbool.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "socket.h"

static int new_socket(const char *path, int flags, struct sockaddr_un *address,
		      struct fault *fault)
{
	const size_t len = strlen(path);
	int fd;

	*address = (struct sockaddr_un){ .sun_family = AF_UNIX };
	if (!len || len >= sizeof(address->sun_path))
		return fail(fault, ENAMETOOLONG,
			    "a socket's path takes 1 to %zu bytes; choose another than '%s'",
			    sizeof(address->sun_path) - 1, path);
	memcpy(address->sun_path, path, len);

	fd = socket(AF_UNIX, SOCK_STREAM | flags, 0);
	return fd < 0 ? fail_errno(fault, "cannot make a socket") : fd;
}

static int dial(const char *path, int flags, struct fault *fault)
{
	struct sockaddr_un address;
	const int fd = new_socket(path, flags, &address, fault);

	if (fd < 0 || !connect(fd, (struct sockaddr *)&address, sizeof(address)))
		return fd;

	fail_errno(fault, "cannot reach kimapsim at %s", path);
	close(fd);
	return -fault->code;
}

int socket_connect(const char *path, struct fault *fault)
{
	return dial(path, 0, fault);
}

static bool abandoned(const char *path)
{
	struct fault fault;
	struct stat st;
	int fd;

	if (lstat(path, &st) || !S_ISSOCK(st.st_mode))
		return false;
	fd = dial(path, SOCK_NONBLOCK, &fault);
	if (fd >= 0)
		close(fd);
	return fd == -ECONNREFUSED;
}

int socket_listen(const char *path, struct fault *fault)
{
	struct sockaddr_un address;
	const int fd = new_socket(path, SOCK_NONBLOCK, &address, fault);

	if (fd < 0)
		return fd;
	if (abandoned(path))
		unlink(path);
	if (!bind(fd, (struct sockaddr *)&address, sizeof(address)) &&
	    !listen(fd, SOMAXCONN))
		return fd;

	if (errno == EADDRINUSE)
		fail(fault, EADDRINUSE,
		     "%s is in use; stop what listens there, or choose another path",
		     path);
	else
		fail_errno(fault, "cannot listen on %s", path);
	close(fd);
	return -fault->code;
}
