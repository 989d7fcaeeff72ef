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

int export_check(struct export *export, const char *path, struct fault *fault)
{
	struct stat status;

	export->path = path;
	if (snprintf(export->draft, PATH_MAX, "%s.unfinished", path) >= PATH_MAX)
		return fail(fault, ENAMETOOLONG, "the name of the output file is too long");
	if (!lstat(path, &status))
		return fail(fault, EEXIST,
			    "%s exists, and is never overwritten; name a new file", path);
	if (!lstat(export->draft, &status))
		return fail(fault, EEXIST,
			    "%s is left by a run that has not finished; " EXPORT_ADVICE,
			    export->draft);
	return 0;
}

int export_open(struct export *export, const char *path, struct fault *fault)
{
	char folder[PATH_MAX];
	struct stat status;
	int err;

	err = export_check(export, path, fault);
	if (err)
		return err;

	export->folder = open(dirname(strcpy(folder, export->draft)),
			      O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (export->folder < 0)
		return fail_errno(fault, "cannot open the folder of %s", path);

	export->fd = open(export->draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (export->fd < 0) {
		err = fail_errno(fault, "cannot create %s", export->draft);
		close(export->folder);
		return err;
	}
	export->exposed = !fstat(export->fd, &status) && status.st_mode & 0077;
	export->len = stpcpy(export->buffer, HEADER) - export->buffer;
	return 0;
}

static int drain(struct export *export, struct fault *fault)
{
	ssize_t written;

	for (size_t at = 0; at < export->len; at += written) {
		written = write(export->fd, export->buffer + at, export->len - at);
		if (written < 0)
			return fail_errno(fault, "cannot write %s", export->path);
	}
	export->len = 0;
	return 0;
}

int export_add(struct export *export, const char *label, const uint8_t *key, size_t len,
	       struct fault *fault)
{
	char *end = guard_label(export->buffer + export->len, label);

	*end++ = ',';
	end = stpcpy(hex_encode(end, key, len) + 2 * len, CSV_LINE_END);
	export->len = end - export->buffer;
	return export->len + ROW_MAX > sizeof(export->buffer) ? drain(export, fault) : 0;
}

int export_sync(struct export *export, struct fault *fault)
{
	const int err = drain(export, fault);

	if (!err && (fsync(export->fd) || fsync(export->folder)))
		return fail_errno(fault, "cannot write %s", export->path);
	return err;
}

int export_publish(struct export *export, struct fault *fault)
{
	int failed = renameat2(AT_FDCWD, export->draft, AT_FDCWD, export->path, RENAME_NOREPLACE);

	/* Network file systems lack the flag, but have links. */
	if (failed && errno == EINVAL) {
		failed = link(export->draft, export->path);
		if (!failed)
			unlink(export->draft);
	}
	if (failed)
		return fail_errno(fault, "cannot name the file %s", export->path);

	/* If this fails, the worst is that the file has its old name again. */
	fsync(export->folder);
	return 0;
}

void export_close(struct export *export, bool discard)
{
	if (discard)
		unlink(export->draft);
	close(export->fd);
	close(export->folder);
	explicit_bzero(export->buffer, sizeof(export->buffer));
}
