// SPDX-License-Identifier: GPL-2.0

#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "file.h"

bool file_exists(const char *path)
{
	struct stat status;

	return !lstat(path, &status);
}

static int sync_path(const char *path)
{
	const int fd = open(path, O_RDONLY | O_CLOEXEC);
	int err;

	if (fd < 0)
		return -1;
	err = fsync(fd);
	close(fd);
	return err;
}

int file_sync_name(const char *path)
{
	char folder[PATH_MAX];

	snprintf(folder, sizeof(folder), "%s", path);
	return sync_path(dirname(folder));
}

int file_publish(const char *draft, const char *path, struct fault *fault)
{
	if (sync_path(draft) || rename(draft, path) || file_sync_name(path))
		return fail_errno(fault, "cannot write %s", path);
	return 0;
}

int file_remove(const char *path, struct fault *fault)
{
	if (unlink(path) || file_sync_name(path))
		return fail_errno(fault, "cannot remove %s", path);
	return 0;
}

int file_read(const char *path, char *text, size_t size, struct fault *fault)
{
	const int fd = open(path, O_RDONLY | O_CLOEXEC);
	const ssize_t len = fd < 0 ? -1 : read(fd, text, size - 1);
	const int err = len < 0 ? fail_errno(fault, "cannot read %s", path) : 0;

	if (fd >= 0)
		close(fd);
	text[len < 0 ? 0 : len] = '\0';
	return err;
}

int file_write(const char *path, struct fault *fault, const char *format, ...)
{
	char draft[PATH_MAX + 8];
	va_list args;
	int fd, err;

	sprintf(draft, "%s.draft", path);
	fd = open(draft, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
	va_start(args, format);
	if (fd < 0 || vdprintf(fd, format, args) < 0)
		err = fail_errno(fault, "cannot write %s", path);
	else
		err = file_publish(draft, path, fault);
	va_end(args);

	if (fd >= 0)
		close(fd);
	if (err)
		unlink(draft);
	return err;
}
