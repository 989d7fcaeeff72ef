// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <termios.h>
#include <unistd.h>

#include "common/tty.h"
#include "line.h"
#include "socket.h"

#define PTY_FOLDER "/dev/pts/"

static void shut(int *fd)
{
	if (*fd >= 0)
		close(*fd);
	*fd = -1;
}

void line_init(struct line *line, const char *socket, const char *link)
{
	*line = (struct line){
		.socket = socket,
		.link = link,
		.fd = -1,
		.listener = -1,
		.slave = -1,
	};
}

static int open_master(char *name, size_t size)
{
	int master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);

	if (master >= 0 && (unlockpt(master) || ptsname_r(master, name, size)))
		shut(&master);
	return master;
}

static int open_pty(struct line *line, struct fault *fault)
{
	char name[sizeof(line->pty)];
	struct termios raw;

	line->fd = open_master(name, sizeof(name));
	if (line->fd >= 0 && !strcmp(name, line->pty)) {
		const int same = line->fd;

		line->fd = open_master(name, sizeof(name));
		close(same);
	}
	if (line->fd >= 0)
		line->slave = open(name, O_RDWR | O_NOCTTY);
	if (line->slave < 0 || tcgetattr(line->slave, &raw))
		return fail_errno(fault, "cannot make a pty");

	cfmakeraw(&raw);
	tcsetattr(line->slave, TCSANOW, &raw);
	memcpy(line->pty, name, sizeof(name));
	return 0;
}

static bool links_to(const char *link, const char *prefix, bool whole)
{
	char target[64] = "";

	return readlink(link, target, sizeof(target) - 1) > 0 &&
	       !strncmp(target, prefix, strlen(prefix) + whole);
}

static int make_link(const struct line *line, struct fault *fault)
{
	/* One that was killed leaves its link. Nothing else is ours to remove. */
	if (links_to(line->link, PTY_FOLDER, false))
		unlink(line->link);
	if (symlink(line->pty, line->link))
		return fail_errno(fault, "cannot make the link %s", line->link);
	return 0;
}

int line_plug(struct line *line, struct fault *fault)
{
	int err = 0;

	if (line->port) {
		snprintf(line->pty, sizeof(line->pty), "127.0.0.1:%u", line->port);
	} else if (line->socket) {
		line->listener = socket_listen(line->socket, fault);
		err = line->listener < 0 ? line->listener : 0;
	} else {
		err = open_pty(line, fault);
		if (!err && line->link)
			err = make_link(line, fault);
	}
	if (err)
		line_unplug(line);
	line->plugged = !err;
	return err;
}

void line_unplug(struct line *line)
{
	if (line->plugged && line->socket)
		unlink(line->socket);
	if (line->plugged && line->link && links_to(line->link, line->pty, true))
		unlink(line->link);
	shut(&line->fd);
	shut(&line->slave);
	shut(&line->listener);
	line->plugged = false;
}

const char *line_path(const struct line *line)
{
	return line->socket ?: line->pty;
}

bool line_dial(struct line *line)
{
	const struct sockaddr_in address = {
		.sin_family = AF_INET,
		.sin_port = htons(line->port),
		.sin_addr.s_addr = htonl(INADDR_LOOPBACK),
	};

	line->fd = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
	if (line->fd < 0)
		return false;
	if (connect(line->fd, (struct sockaddr *)&address, sizeof(address)) && errno != EINPROGRESS)
		return false;
	/* On this address a refusal has come by now. */
	return poll(&(struct pollfd){ .fd = line->fd }, 1, 0) == 0;
}

void line_hang_up(struct line *line)
{
	shut(&line->fd);
}

int line_fd(const struct line *line)
{
	return line->fd >= 0 ? line->fd : line->listener;
}

size_t line_read(struct line *line, u8 *bytes, size_t size)
{
	ssize_t len;

	if (line->fd < 0) {
		line->fd = accept4(line->listener, NULL, NULL, SOCK_NONBLOCK);
		return 0;
	}
	len = read(line->fd, bytes, size);
	if (len > 0)
		return len;
	if ((line->socket || line->port) && (!len || errno != EAGAIN))
		shut(&line->fd);
	return 0;
}

bool line_runs_at(const struct line *line, unsigned int baud)
{
	return line->socket || tty_speed(line->slave) == baud;
}

void line_write(struct line *line, const u8 *bytes, size_t len)
{
	while (line->fd >= 0 && len) {
		const ssize_t done = write(line->fd, bytes, len);

		if (done <= 0)
			break;
		bytes += done;
		len -= done;
	}
}
