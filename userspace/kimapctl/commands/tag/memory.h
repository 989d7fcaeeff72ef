/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a served tag keeps without power. Its folder has a master key of its own
 * and, unless the tag is blank, one line: "kimap-tag 1", the suite, and the sealed
 * key in hex.
 */
#ifndef _KIMAPCTL_TAG_MEMORY_H
#define _KIMAPCTL_TAG_MEMORY_H

#include <limits.h>

#include "common/fault.h"
#include "libkimap/libkimap.h"

#define TAG_NAME_MAX 64

struct tag_memory {
	int lock;
	char master_path[PATH_MAX];
	char path[PATH_MAX];
	const struct kimap_suite_info *suite;	/* NULL while the tag is blank */
	struct kimap_sealed key;
};

bool tag_name_is_valid(const char *name);

/* Makes a blank tag in @state if there is none. Only one program can have it. */
int tag_memory_open(struct tag_memory *memory, const char *state, const char *name,
		    struct fault *fault);
void tag_memory_close(struct tag_memory *memory);

/* Returns 0, -EPROTONOSUPPORT for a later version, or -EINVAL. */
int tag_memory_parse(struct tag_memory *memory, const char *text);

/* Durably, and whole or not at all. */
int tag_memory_save(const struct tag_memory *memory, struct fault *fault);

#endif /* _KIMAPCTL_TAG_MEMORY_H */
