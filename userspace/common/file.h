/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_COMMON_FILE_H
#define _KIMAP_COMMON_FILE_H

#include <stdbool.h>

#include "fault.h"

/* A dangling link counts: it is in the way too. */
bool file_exists(const char *path);

/* Syncs @draft and renames it to @path, replacing any file there, durably. */
int file_publish(const char *draft, const char *path, struct fault *fault);

#endif /* _KIMAP_COMMON_FILE_H */
