/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_COMMON_FILE_H
#define _KIMAP_COMMON_FILE_H

#include <stdbool.h>
#include <stddef.h>

#include "fault.h"

/* A dangling link counts: it is in the way too. */
bool file_exists(const char *path);

/* Syncs the folder that holds @path. Returns 0, or -1 with errno set. */
int file_sync_name(const char *path);

/* Syncs @draft and renames it to @path, replacing any file there, durably. */
int file_publish(const char *draft, const char *path, struct fault *fault);

/* Durably. */
int file_remove(const char *path, struct fault *fault);

/* Small files of text that is no secret. Writing replaces, durably and at once. */
int file_read(const char *path, char *text, size_t size, struct fault *fault);
__printf(3, 4)
int file_write(const char *path, struct fault *fault, const char *format, ...);

#endif /* _KIMAP_COMMON_FILE_H */
