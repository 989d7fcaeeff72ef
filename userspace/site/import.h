/* SPDX-License-Identifier: GPL-2.0 */
/* Adding tags that already have keys: all of them, or none. */
#ifndef _KIMAP_SITE_IMPORT_H
#define _KIMAP_SITE_IMPORT_H

#include "gateway.h"

struct import;

/* Fails, and says why, if a first key is not all that a tag of this site needs. */
int import_check_suite(struct gateway *gateway);

int import_begin(struct import **import, struct gateway *gateway);

/* @key has the suite's length. @line is for messages, and only ever grows. */
int import_add(struct import *import, uint64_t line, const char *label,
	       const uint8_t *key);

/* Is given each key that the kernel drew. Any result but 0 is a failure. */
typedef int import_issuer(const char *label, const uint8_t *key, void *arg);

/* As import_add(), with a new key. @issue and @arg are the same for every row. */
int import_draw(struct import *import, uint64_t line, const char *label,
		import_issuer *issue, void *arg);

/* Issues the keys of all rows so far. Nothing is stored yet. */
int import_flush(struct import *import);

/* Checks the rows and, unless this is a @dry_run, stores them. */
int import_finish(struct import *import, bool dry_run, uint64_t *count);

/* Wipes and frees. Close the gateway too if the import was not finished. */
void import_free(struct import *import);

#endif /* _KIMAP_SITE_IMPORT_H */
