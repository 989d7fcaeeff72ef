// SPDX-License-Identifier: GPL-2.0
/* The outlet for JSON lines: a file, a FIFO or standard output. */

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/file.h"
#include "job.h"
#include "outlet.h"

#define WAIT_MS		500
#define DRAIN_MAX_MS	100

static int output = -1;
static struct stat status;	/* of @output */

static bool is_stdout(const char *path)
{
	return !strcmp(path, "-");
}

static void jsonl_close(void)
{
	if (output >= 0)
		close(output);
	output = -1;
}

static int give_up(const char *path, struct fault *fault)
{
	const char *name = is_stdout(path) ? "standard output" : path;
	const int code = errno;

	jsonl_close();
	if (code == ENXIO || code == EPIPE)
		return fail(fault, EPIPE, "no program is reading %s", name);
	errno = code;
	return fail_errno(fault, "cannot write to %s", name);
}

/* A power cut may have left half a line, which must not spoil the next. */
static bool end_last_line(const char *path)
{
	const int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	char last = '\n';
	bool torn;

	if (file < 0)
		return true;
	torn = pread(file, &last, 1, status.st_size - 1) == 1 && last != '\n';
	close(file);
	return !torn || write(output, "\n", 1) == 1;
}

static bool was_rotated(const char *path)
{
	struct stat now;

	return stat(path, &now) || now.st_dev != status.st_dev || now.st_ino != status.st_ino;
}

static int jsonl_tend(const struct config *config, struct fault *fault)
{
	const char *path = config->lines_file.text;

	if (output >= 0 && (is_stdout(path) || !was_rotated(path)))
		return 0;

	jsonl_close();
	if (is_stdout(path))
		output = dup(STDOUT_FILENO);
	else
		output = open(path, O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK | O_NOCTTY |
				    O_CLOEXEC, 0640);
	if (output < 0 || fstat(output, &status))
		return give_up(path, fault);
	if (is_stdout(path) || !S_ISREG(status.st_mode))
		return 0;

	/* A new file's lines are not safe until its name is. */
	file_sync_name(path);
	return end_last_line(path) ? 0 : give_up(path, fault);
}

/* Returns how much it wrote. If that is not all, errno says why. */
static size_t put(const char *text, size_t len)
{
	struct pollfd room = { .fd = output, .events = POLLOUT };
	size_t done = 0;

	while (done < len) {
		ssize_t more;

		errno = ECANCELED;
		if (!job_may_finish())
			break;
		if (poll(&room, 1, WAIT_MS) <= 0)
			continue;
		more = write(output, text + done, len - done);
		if (more < 0 && errno != EAGAIN && errno != EINTR)
			break;
		done += more > 0 ? more : 0;
	}
	return done;
}

/* Returns an errno value. A full disk leaves no half line behind. */
static int to_file(const struct batch *batch, size_t *done)
{
	const size_t len = batch->starts[batch->count];
	const size_t written = put(batch->text, len);

	if (written < len) {
		const int code = errno;
		const off_t start = lseek(output, -(off_t)written, SEEK_CUR);
		struct stat now;

		/* Somebody may just have emptied the file, to make room. */
		if (!written || fstat(output, &now) || now.st_size != start + (off_t)written)
			return code;
		return ftruncate(output, start) ? errno : code;
	}
	if (fdatasync(output))
		return errno;
	*done = batch->count;
	return 0;
}

/* Waits until the pipe is empty or has no reader. Returns what is left in it. */
static size_t drain(void)
{
	struct pollfd hangup = { .fd = output };
	bool waiting = true;
	int unread = 0;

	for (int ms = 1; !ioctl(output, FIONREAD, &unread) && unread && waiting;
	     ms += ms < DRAIN_MAX_MS)
		waiting = poll(&hangup, 1, ms) <= 0 && job_may_finish();
	return unread;
}

/*
 * A line is shorter than PIPE_BUF, so a pipe takes it whole and at once. What a
 * pipe still holds is lost with it, and so has not been delivered.
 */
static int to_stream(const struct batch *batch, size_t *done)
{
	const size_t *starts = batch->starts;
	size_t sent, unread;
	int code = EPIPE;

	for (sent = 0; sent < batch->count; sent++) {
		const size_t len = starts[sent + 1] - starts[sent];

		if (put(batch->text + starts[sent], len) < len) {
			code = errno;
			break;
		}
	}

	unread = S_ISFIFO(status.st_mode) ? drain() : 0;
	*done = sent;
	while (*done && starts[sent] - starts[*done] < unread)
		--*done;
	return *done == batch->count ? 0 : code;
}

static int jsonl_send(const struct config *config, const struct batch *batch,
		      size_t *done, struct fault *fault)
{
	errno = S_ISREG(status.st_mode) ? to_file(batch, done) : to_stream(batch, done);
	return errno ? give_up(config->lines_file.text, fault) : 0;
}

const struct outlet jsonl_outlet = {
	.name = "lines",
	.retry_max_ms = 500,
	.tend = jsonl_tend,
	.send = jsonl_send,
	.close = jsonl_close,
};
