// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "command.h"
#include "common/clock.h"
#include "ctl.h"
#include "socket.h"

#define PATIENCE_MS	60000
#define REPLY_MAX	(FIELD_TAGS_MAX * 2 * TAG_NAME_MAX)

static int join(char *line, char *const *words, struct fault *fault)
{
	size_t len = 0;

	for (; *words; words++) {
		const size_t size = strlen(*words);

		if (!size || strchr(*words, '\n') || len + size >= COMMAND_LINE_MAX)
			return fail(fault, EINVAL,
				    "a command is one line of under %d bytes, with no empty word",
				    COMMAND_LINE_MAX);
		memcpy(line + len, *words, size);
		len += size;
		line[len++] = words[1] ? ' ' : '\n';
	}
	return len;
}

static int open_device(const char *path, struct fault *fault)
{
	const int64_t deadline = clock_ms() + PATIENCE_MS;
	struct termios raw;
	int fd;

	/* A virtio-serial port takes one user at a time. */
	while ((fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK)) < 0) {
		if (errno != EBUSY || clock_ms() >= deadline)
			return fail_errno(fault, "cannot open %s", path);
		pause_ms(20);
	}
	if (!tcgetattr(fd, &raw)) {
		cfmakeraw(&raw);
		tcsetattr(fd, TCSAFLUSH, &raw);
	}
	return fd;
}

static int open_channel(const char *path, struct fault *fault)
{
	struct stat st;

	if (!stat(path, &st) && S_ISCHR(st.st_mode))
		return open_device(path, fault);
	return socket_connect(path, fault);
}

static bool ready(int fd, short event, int ms)
{
	struct pollfd wanted = { .fd = fd, .events = event };

	return poll(&wanted, 1, ms) > 0 && (wanted.revents & event);
}

static bool send_line(int fd, const char *line, size_t len)
{
	for (ssize_t done; len; line += done, len -= done) {
		done = ready(fd, POLLOUT, PATIENCE_MS) ? write(fd, line, len) : 0;
		if (done <= 0)
			return false;
	}
	return true;
}

static bool receive_line(int fd, char reply[REPLY_MAX], int ms)
{
	char *end = NULL;

	for (ssize_t len = 0, got; !end; len += got) {
		got = ready(fd, POLLIN, ms) ?
		      read(fd, reply + len, REPLY_MAX - len) : 0;
		if (got <= 0)
			return false;
		end = memchr(reply + len, '\n', got);
	}
	*end = '\0';
	return true;
}

int ctl_run(const char *path, char *const *words, struct fault *fault)
{
	/* The emulator itself puts a limit on a wait. */
	const int ms = strcmp(words[0], "wait") ? PATIENCE_MS : -1;
	static char line[COMMAND_LINE_MAX], reply[REPLY_MAX];
	const int len = join(line, words, fault);
	const int fd = len < 0 ? len : open_channel(path, fault);
	bool answered;

	if (fd < 0)
		return fd;
	answered = send_line(fd, line, len) && receive_line(fd, reply, ms);
	close(fd);

	if (answered && !strncmp(reply, "error ", strlen("error ")))
		return fail(fault, EINVAL, "%s", reply + strlen("error "));
	if (!answered || strncmp(reply, "ok", strlen("ok")))
		return fail(fault, EIO,
			    "no reply from %s; check that it leads to the --control socket of a running kimapsim",
			    path);
	if (reply[strlen("ok")] && (puts(reply + strlen("ok ")) < 0 || fflush(stdout)))
		return fail_errno(fault, "cannot print the reply");
	return 0;
}
