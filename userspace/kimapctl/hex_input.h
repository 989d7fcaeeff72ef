/* SPDX-License-Identifier: GPL-2.0 */
/* Bytes in hex: public ones in arguments, secret ones in files. */
#ifndef _KIMAPCTL_HEX_INPUT_H
#define _KIMAPCTL_HEX_INPUT_H

#include <stdbool.h>
#include <sys/types.h>

#include "libkimap/libkimap.h"

/* Returns how many bytes @text holds. Exits unless that is @min to @max. */
size_t parse_hex(const char *text, const char *what, uint8_t *bytes, size_t min,
		 size_t max);
const struct kimap_nonce *parse_nonce(const char *text, struct kimap_nonce *nonce);

/*
 * Reads @min to @max bytes from @path, where "-" is standard input, and returns
 * how many. Otherwise it complains and returns -1. A complaint names @option
 * and not @path, which may be a key that was mistaken for a file.
 */
ssize_t read_hex_file(const char *path, const char *option, uint8_t *bytes,
		      size_t min, size_t max);

/* Makes a new file for its owner alone, or complains and leaves none. */
bool write_key_file(const char *path, const uint8_t *key, size_t len);

#endif /* _KIMAPCTL_HEX_INPUT_H */
