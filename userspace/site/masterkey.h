/* SPDX-License-Identifier: GPL-2.0 */
/* The master key's file: one line, "kimap-master-key 1 " and 64 hex digits. */
#ifndef _KIMAP_SITE_MASTERKEY_H
#define _KIMAP_SITE_MASTERKEY_H

#include "common/fault.h"
#include "libkimap/libkimap.h"

/* Durably writes a fresh key to @path, which must not exist. */
int master_key_create(const char *path, struct fault *fault);

/* Durably copies a key. A file that is at @to already must have the same one. */
int master_key_copy(const char *from, const char *to, struct fault *fault);

/* Fails if the file is damaged, or with -EEXIST if @copy, which may be NULL, differs. */
int master_key_check(const char *path, const char *copy, struct fault *fault);

/* Returns 0, -EPROTONOSUPPORT for a later version, or -EINVAL. Wipe @key. */
int master_key_parse(const char *text, size_t len, uint8_t key[KIMAP_MASTER_LEN]);

/* Puts the key in the keyring. No copy of it stays in this process. */
int master_key_load(const char *path, struct kimap *kimap, int32_t *serial,
		    struct fault *fault);

#endif /* _KIMAP_SITE_MASTERKEY_H */
