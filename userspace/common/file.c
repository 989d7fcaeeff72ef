// SPDX-License-Identifier: GPL-2.0

#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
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

int file_publish(const char *draft, const char *path, struct fault *fault)
{
	char folder[PATH_MAX];

	snprintf(folder, sizeof(folder), "%s", path);
	if (sync_path(draft) || rename(draft, path) || sync_path(dirname(folder)))
		return fail_errno(fault, "cannot write %s", path);
	return 0;
}
