// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cell.h"
#include "common/hex.h"
#include "export.h"
#include "formula_guard.h"

#define HEADER	CSV_MARK "label,key" CSV_LINE_END
#define ROW_MAX	(GUARDED_MAX + 2 * CELL_KEY_MAX + sizeof("," CSV_LINE_END))

int order_check(struct order *order, const char *path, struct fault *fault)
{
	struct stat status;

	order->path = path;
	if (snprintf(order->draft, PATH_MAX, "%s.unfinished", path) >= PATH_MAX)
		return fail(fault, ENAMETOOLONG, "the name of the output file is too long");
	if (!lstat(path, &status))
		return fail(fault, EEXIST,
			    "%s exists, and is never overwritten; name a new file", path);
	if (!lstat(order->draft, &status))
		return fail(fault, EEXIST,
			    "%s is left by a run that has not finished; " ORDER_ADVICE,
			    order->draft);
	return 0;
}

int order_open(struct order *order, const char *path, struct fault *fault)
{
	char folder[PATH_MAX];
	struct stat status;
	int err;

	err = order_check(order, path, fault);
	if (err)
		return err;

	order->folder = open(dirname(strcpy(folder, order->draft)),
			     O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (order->folder < 0)
		return fail_errno(fault, "cannot open the folder of %s", path);

	order->fd = open(order->draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (order->fd < 0) {
		err = fail_errno(fault, "cannot create %s", order->draft);
		close(order->folder);
		return err;
	}
	order->exposed = !fstat(order->fd, &status) && status.st_mode & 0077;
	order->len = stpcpy(order->buffer, HEADER) - order->buffer;
	return 0;
}

static int drain(struct order *order, struct fault *fault)
{
	ssize_t written;

	for (size_t at = 0; at < order->len; at += written) {
		written = write(order->fd, order->buffer + at, order->len - at);
		if (written < 0)
			return fail_errno(fault, "cannot write %s", order->path);
	}
	order->len = 0;
	return 0;
}

int order_add(struct order *order, const char *label, const uint8_t *key, size_t len,
	      struct fault *fault)
{
	char *end = guard_label(order->buffer + order->len, label);

	*end++ = ',';
	end = stpcpy(hex_encode(end, key, len) + 2 * len, CSV_LINE_END);
	order->len = end - order->buffer;
	return order->len + ROW_MAX > sizeof(order->buffer) ? drain(order, fault) : 0;
}

int order_sync(struct order *order, struct fault *fault)
{
	const int err = drain(order, fault);

	if (!err && (fsync(order->fd) || fsync(order->folder)))
		return fail_errno(fault, "cannot write %s", order->path);
	return err;
}

int order_publish(struct order *order, struct fault *fault)
{
	int failed = renameat2(AT_FDCWD, order->draft, AT_FDCWD, order->path, RENAME_NOREPLACE);

	/* Network file systems lack the flag, but have links. */
	if (failed && errno == EINVAL) {
		failed = link(order->draft, order->path);
		if (!failed)
			unlink(order->draft);
	}
	if (failed)
		return fail_errno(fault, "cannot name the file %s", order->path);

	/* If this fails, the worst is that the file has its old name again. */
	fsync(order->folder);
	return 0;
}

void order_close(struct order *order, bool discard)
{
	if (discard)
		unlink(order->draft);
	close(order->fd);
	close(order->folder);
	explicit_bzero(order->buffer, sizeof(order->buffer));
}
