/* SPDX-License-Identifier: GPL-2.0 */
/* A tag made of a reader in target mode, a tag context and a file. */
#ifndef _KIMAPCTL_TAG_TARGET_MODE_H
#define _KIMAPCTL_TAG_TARGET_MODE_H

#include "memory.h"

struct serving {
	const char *state, *name, *reader;
	const struct kimap_suite_info *suite;	/* of a blank tag; NULL for the default */
	void (*report)(const char *event, const struct kimap_suite_info *suite);
	void (*notice)(const char *text);
};

/*
 * Returns only if it fails. The process may be killed at any moment: that is a
 * loss of power, and the kernel then wipes the tag context.
 */
int tag_serve(const struct serving *serving, struct kimap *kimap, struct fault *fault);

#endif /* _KIMAPCTL_TAG_TARGET_MODE_H */
