// SPDX-License-Identifier: GPL-2.0
/* No stdio here: it would keep a copy of a key in its buffer. */

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "command.h"
#include "common/hex.h"
#include "hex_input.h"

/* Room for the longest APDU, with white space around each byte. */
#define FILE_LEN_MAX	2048

static bool decode(const char *text, size_t digits, uint8_t *bytes, size_t min,
		   size_t max)
{
	return digits % 2 == 0 && digits >= 2 * min && digits <= 2 * max &&
	       hex_decode(bytes, text, digits / 2);
}

static const char *hex_rule(size_t min, size_t max)
{
	static char rule[96];

	if (min == max)
		snprintf(rule, sizeof(rule), "%zu bytes, as %zu hex digits", max, 2 * max);
	else
		snprintf(rule, sizeof(rule), "%zu to %zu bytes, as pairs of hex digits", min, max);
	return rule;
}

size_t parse_hex(const char *text, const char *what, uint8_t *bytes, size_t min,
		 size_t max)
{
	if (!decode(text, strlen(text), bytes, min, max))
		misuse("%s must be %s", what, hex_rule(min, max));
	return strlen(text) / 2;
}

const struct kimap_nonce *parse_nonce(const char *text, struct kimap_nonce *nonce)
{
	nonce->len = parse_hex(text, "--nonce", nonce->bytes, 1, sizeof(nonce->bytes));
	return nonce;
}

/* Reads until the end of the file or of @text. */
static ssize_t read_text(const char *path, char *text, size_t size)
{
	const int fd = strcmp(path, "-") ? open(path, O_RDONLY | O_NOCTTY | O_CLOEXEC) :
					   STDIN_FILENO;
	ssize_t got = 0;
	size_t len = 0;
	int err;

	if (fd < 0)
		return -errno;
	while (len < size && (got = read(fd, text + len, size - len)) > 0)
		len += got;
	err = errno;
	if (fd != STDIN_FILENO)
		close(fd);
	return got < 0 ? -err : (ssize_t)len;
}

ssize_t read_hex_file(const char *path, const char *option, uint8_t *bytes,
		      size_t min, size_t max)
{
	char text[FILE_LEN_MAX + 1];
	const ssize_t len = read_text(path, text, sizeof(text));
	size_t digits = 0;
	bool valid;

	/* Every digit takes the same branch, so this tells nothing about one. */
	for (ssize_t i = 0; i < len; i++)
		if ((uint8_t)text[i] > ' ' || !memchr(" \t\r\n", text[i], 4))
			text[digits++] = text[i];
	valid = len >= 0 && len <= FILE_LEN_MAX && decode(text, digits, bytes, min, max);
	explicit_bzero(text, sizeof(text));
	if (valid)
		return digits / 2;

	explicit_bzero(bytes, max);
	if (len < 0)
		complain("cannot read %s: %s; name a file, or - for standard input",
			 option, strerror(-len));
	else
		complain("%s must hold %s", option, hex_rule(min, max));
	return -1;
}

bool write_key_file(const char *path, const uint8_t *key, size_t len)
{
	const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	char text[2 * KIMAP_KEY_LEN_MAX + 1];
	const ssize_t text_len = 2 * len + 1;
	bool written;

	if (fd < 0) {
		complain("cannot create %s: %m; the key needs a new file", path);
		return false;
	}
	hex_encode(text, key, len);
	text[2 * len] = '\n';
	errno = ENOSPC;		/* for a short write */
	written = write(fd, text, text_len) == text_len && !fsync(fd);
	explicit_bzero(text, sizeof(text));
	if (!written) {
		complain("cannot write %s: %m", path);
		unlink(path);
	}
	close(fd);
	return written;
}
