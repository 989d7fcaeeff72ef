/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The file of labels and new keys that goes to a supplier. It is written as
 * PATH.unfinished, made durable, and given its name once the keys are stored.
 */
#ifndef _KIMAP_CSV_EXPORT_H
#define _KIMAP_CSV_EXPORT_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/fault.h"

/* Labels prove nothing: another run may have stored them, with other keys. */
#define EXPORT_ADVICE \
	"try it with 'kimapctl import --dry-run': if a key was given before, it is whole and the only copy, so rename it; if it would be imported, or a line has another fault, delete it; if that command cannot run, keep it"

/* The buffer holds keys, so there is no stdio here. */
struct export {
	const char *path;
	char draft[PATH_MAX];
	int fd, folder;
	bool exposed;		/* its file system has no modes to keep others out */
	size_t len;
	char buffer[65536];
};

/* Fails with -EEXIST if the file or its draft exists. */
int export_check(struct export *export, const char *path, struct fault *fault);

/* The same, and it makes the draft. If it fails, there is nothing to close. */
int export_open(struct export *export, const char *path, struct fault *fault);

int export_add(struct export *export, const char *label, const uint8_t *key, size_t len,
	       struct fault *fault);

/* After this, the whole draft outlasts a power cut. */
int export_sync(struct export *export, struct fault *fault);

/* Renames the draft, but never over another file. */
int export_publish(struct export *export, struct fault *fault);

/* Wipes the buffer, and if @discard, removes the draft. */
void export_close(struct export *export, bool discard);

#endif /* _KIMAP_CSV_EXPORT_H */
