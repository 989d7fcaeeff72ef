// SPDX-License-Identifier: GPL-2.0
/* No streams here: their buffers are not wiped. */

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "common/file.h"
#include "common/hex.h"
#include "masterkey.h"

#define MAGIC	"kimap-master-key "
#define VERSION	"1 "
#define DIGITS	(2 * KIMAP_MASTER_LEN)

static bool write_all(int fd, const char *text, size_t len)
{
	for (ssize_t written; len; text += written, len -= written) {
		written = write(fd, text, len);
		if (written < 0)
			return false;
	}
	return true;
}

static int write_key(const char *path, const uint8_t key[KIMAP_MASTER_LEN],
		     struct fault *fault)
{
	char line[sizeof(MAGIC VERSION) + DIGITS];
	int fd, err = 0;

	hex_encode(stpcpy(line, MAGIC VERSION), key, KIMAP_MASTER_LEN);
	line[sizeof(line) - 1] = '\n';

	fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (fd < 0 || !write_all(fd, line, sizeof(line)) || fsync(fd))
		err = fail_errno(fault, "cannot write the master key %s", path);
	if (fd >= 0)
		close(fd);

	explicit_bzero(line, sizeof(line));
	return err;
}

int master_key_create(const char *path, struct fault *fault)
{
	uint8_t key[KIMAP_MASTER_LEN];
	int err;

	if (getentropy(key, sizeof(key)))
		return fail_errno(fault, "cannot draw a master key");
	err = write_key(path, key, fault);
	explicit_bzero(key, sizeof(key));
	return err;
}

static bool skip(const char **text, const char *end, const char *prefix)
{
	const size_t len = strlen(prefix);

	if ((size_t)(end - *text) < len || memcmp(*text, prefix, len))
		return false;
	*text += len;
	return true;
}

static void skip_space(const char **text, const char *end)
{
	while (skip(text, end, " ") || skip(text, end, "\t") ||
	       skip(text, end, "\r") || skip(text, end, "\n"))
		;
}

/* The file may have been through an editor on its way back from a safe. */
int master_key_parse(const char *text, size_t len, uint8_t key[KIMAP_MASTER_LEN])
{
	const char *end = text + len;

	skip(&text, end, "\xef\xbb\xbf");
	skip_space(&text, end);
	if (!skip(&text, end, MAGIC))
		return -EINVAL;
	if (!skip(&text, end, VERSION))
		return -EPROTONOSUPPORT;
	if (end - text < DIGITS || !hex_decode(key, text, KIMAP_MASTER_LEN))
		return -EINVAL;

	text += DIGITS;
	skip_space(&text, end);
	return text == end ? 0 : -EINVAL;
}

static int read_key(const char *path, uint8_t key[KIMAP_MASTER_LEN],
		    struct fault *fault)
{
	const int fd = open(path, O_RDONLY | O_CLOEXEC);
	char text[256];
	ssize_t len;
	int err;

	len = fd < 0 ? -1 : read(fd, text, sizeof(text));
	err = len < 0 ? fail_errno(fault, "cannot read the master key %s", path) : 0;
	if (fd >= 0)
		close(fd);
	if (err == -ENOENT)
		return fail(fault, ENOENT, "%s; restore it from your copy", fault->text);
	if (err)
		return err;

	err = master_key_parse(text, len, key);
	explicit_bzero(text, sizeof(text));
	if (err == -EPROTONOSUPPORT)
		return fail(fault, -err,
			    "the master key %s has an unknown format version; it needs a newer KIMAP",
			    path);
	if (err)
		return fail(fault, -err,
			    "the master key %s is damaged: it should be one line of ASCII, '%s' and %d hex digits; restore it from your copy",
			    path, MAGIC VERSION, DIGITS);
	return 0;
}

static int check_same(const char *path, const uint8_t key[KIMAP_MASTER_LEN],
		      struct fault *fault)
{
	uint8_t other[KIMAP_MASTER_LEN] = { }, difference = 0;
	const int err = read_key(path, other, fault);

	for (size_t i = 0; i < KIMAP_MASTER_LEN; i++)
		difference |= key[i] ^ other[i];
	explicit_bzero(other, sizeof(other));
	if (err || !difference)
		return err;
	return fail(fault, EEXIST, "%s is another master key, and none is ever overwritten", path);
}

static int write_copy(const char *path, const uint8_t key[KIMAP_MASTER_LEN],
		      struct fault *fault)
{
	char draft[PATH_MAX + 32];
	int err;

	snprintf(draft, sizeof(draft), "%s.draft", path);
	unlink(draft);
	err = write_key(draft, key, fault) ?: file_publish(draft, path, fault);
	unlink(draft);
	return err;
}

int master_key_copy(const char *from, const char *to, struct fault *fault)
{
	uint8_t key[KIMAP_MASTER_LEN];
	int err;

	err = read_key(from, key, fault) ?:
	      (file_exists(to) ? check_same : write_copy)(to, key, fault);
	explicit_bzero(key, sizeof(key));
	return err;
}

int master_key_check(const char *path, const char *copy, struct fault *fault)
{
	uint8_t key[KIMAP_MASTER_LEN];
	int err;

	err = read_key(path, key, fault) ?: (copy ? check_same(copy, key, fault) : 0);
	explicit_bzero(key, sizeof(key));
	return err;
}

int master_key_load(const char *path, struct kimap *kimap, int32_t *serial,
		    struct fault *fault)
{
	uint8_t key[KIMAP_MASTER_LEN];
	int err;

	err = read_key(path, key, fault);
	if (!err) {
		err = kimap_master_key_add(kimap, key, serial);
		if (err)
			fail(fault, -err, "%s", kimap_error(kimap));
	}
	explicit_bzero(key, sizeof(key));
	return err;
}
