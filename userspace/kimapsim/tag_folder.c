// SPDX-License-Identifier: GPL-2.0

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tag_folder.h"
#include "tag_image.h"

#define SUFFIX	".tag"
#define DRAFT	".draft"

/* Does not block, so that a FIFO cannot stop the emulator. */
static ssize_t read_text(int dir, const char *path, char text[IMAGE_TEXT_MAX])
{
	const int fd = openat(dir, path, O_RDONLY | O_NONBLOCK | O_NOCTTY);
	ssize_t len;

	if (fd < 0)
		return -1;
	len = read(fd, text, IMAGE_TEXT_MAX);
	close(fd);
	return len;
}

static int is_tag(const struct dirent *entry)
{
	const char *suffix = strrchr(entry->d_name, '.');

	return entry->d_name[0] != '.' && suffix && !strcmp(suffix, SUFFIX);
}

static int load(const struct folder *folder, char *file, struct field *field,
		struct fault *fault)
{
	char text[IMAGE_TEXT_MAX];
	const ssize_t len = read_text(folder->fd, file, text);
	struct tag_image image;
	int err;

	*strrchr(file, '.') = '\0';
	if (len < 0)
		err = fail_errno(fault, "cannot read it");
	else if (!image_parse(&image, text, len))
		err = fail(fault, EINVAL,
			   "it is damaged or from another version; move it away");
	else
		err = field_add(field, file, &image, fault);
	kimap_wipe(text, sizeof(text));
	kimap_wipe(&image, sizeof(image));

	return err ? fail(fault, -err, "%s/%s" SUFFIX ": %s", folder->path, file,
			  fault->text) : 0;
}

int folder_open(struct folder *folder, const char *path, struct field *field,
		struct fault *fault)
{
	struct dirent **entries;
	int count, err = 0;

	folder->path = path;
	if (mkdir(path, 0700) && errno != EEXIST)
		return fail_errno(fault, "cannot make the folder %s", path);
	folder->fd = open(path, O_RDONLY | O_DIRECTORY);
	if (folder->fd < 0)
		return fail_errno(fault, "cannot open the folder %s", path);
	if (flock(folder->fd, LOCK_EX | LOCK_NB))
		return fail(fault, EBUSY,
			    "another kimapsim has the tags in %s; stop it, or use another folder",
			    path);

	count = scandir(path, &entries, is_tag, alphasort);
	if (count < 0)
		return fail_errno(fault, "cannot list the folder %s", path);
	for (int i = 0; i < count; i++) {
		err = err ?: load(folder, entries[i]->d_name, field, fault);
		free(entries[i]);
	}
	free(entries);
	return err;
}

static bool write_draft(int dir, const struct tag_image *image)
{
	char text[IMAGE_TEXT_MAX];
	bool written;
	ssize_t len;
	int fd;

	unlinkat(dir, DRAFT, 0);
	fd = openat(dir, DRAFT, O_WRONLY | O_CREAT | O_EXCL, 0600);
	if (fd < 0)
		return false;

	len = image_format(image, text);
	errno = ENOSPC;		/* which a short write does not set */
	written = write(fd, text, len) == len && !fsync(fd);
	kimap_wipe(text, sizeof(text));
	return !close(fd) && written;
}

int folder_save(const struct folder *folder, const char *name,
		const struct tag_image *image, struct fault *fault)
{
	char file[TAG_NAME_MAX + sizeof(SUFFIX)];
	int err;

	snprintf(file, sizeof(file), "%s" SUFFIX, name);
	if (write_draft(folder->fd, image) &&
	    !renameat(folder->fd, DRAFT, folder->fd, file) && !fsync(folder->fd))
		return 0;

	err = fail_errno(fault, "cannot write %s/%s", folder->path, file);
	unlinkat(folder->fd, DRAFT, 0);
	return err;
}

int folder_read_key(const char *path, struct tag_image *image,
		    struct fault *fault)
{
	char text[IMAGE_TEXT_MAX];
	ssize_t len = read_text(AT_FDCWD, path, text);
	bool valid;

	if (len < 0)
		return fail_errno(fault, "cannot read the key's file");
	while (len && (text[len - 1] == '\n' || text[len - 1] == '\r'))
		len--;
	valid = image_set_key(image, text, len);
	kimap_wipe(text, sizeof(text));

	return valid ? 0 : fail(fault, EINVAL,
				"the key's file must hold %d hexadecimal digits and nothing else",
				2 * image->suite->key_len);
}
