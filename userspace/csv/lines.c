// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "common/utf8.h"
#include "lines.h"

#define END_OF_FILE INT32_MAX

#define SIGNATURE(bytes, name) { bytes, sizeof(bytes) - 1, name }

struct signature {
	const char *bytes;
	size_t len;
	const char *name;
};

static const struct signature marks[] = {
	SIGNATURE("\xef\xbb\xbf", NULL),
	SIGNATURE("\xff\xfe\0\0", "UTF-32LE"),
	SIGNATURE("\0\0\xfe\xff", "UTF-32BE"),
	SIGNATURE("\xff\xfe", "UTF-16LE"),
	SIGNATURE("\xfe\xff", "UTF-16BE"),
	{ }
};

static const struct signature binaries[] = {
	SIGNATURE("PK\3\4", "a workbook or a zip archive; save the sheet as CSV"),
	SIGNATURE("\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"),
	SIGNATURE("\x1f\x8b", "compressed; unpack it first"),
	{ }
};

static const struct signature *recognise(const struct lines *lines,
					 const struct signature *known)
{
	for (; known->bytes; known++)
		if (lines->raw_len >= known->len && !memcmp(lines->raw, known->bytes, known->len))
			return known;
	return NULL;
}

/* Keeps what is unread, and reads more behind it. */
static int refill(struct lines *lines, struct fault *fault)
{
	ssize_t got;

	lines->raw_len -= lines->raw_at;
	memmove(lines->raw, lines->raw + lines->raw_at, lines->raw_len);
	lines->raw_at = 0;

	got = read(lines->fd, lines->raw + lines->raw_len, sizeof(lines->raw) - lines->raw_len);
	if (got < 0)
		return fail_errno(fault, "cannot read the file");
	lines->raw_len += got;
	lines->ended = !got;
	return 0;
}

/* Text has no NULs, but every other byte of ASCII in UTF-16 is one. */
static const char *guess_utf16(const struct lines *lines)
{
	size_t zeros[2] = { };

	for (size_t i = 0; i < lines->raw_len; i++)
		zeros[i % 2] += !lines->raw[i];
	if (zeros[1] > lines->raw_len / 4 && zeros[0] < lines->raw_len / 8)
		return "UTF-16LE";
	if (zeros[0] > lines->raw_len / 4 && zeros[1] < lines->raw_len / 8)
		return "UTF-16BE";
	return NULL;
}

int lines_open(struct lines *lines, int fd, const char *encoding, struct fault *fault)
{
	const struct signature *found;
	int err;

	memset(lines, 0, sizeof(*lines));
	lines->fd = fd;
	while (lines->raw_len < 256 && !lines->ended) {
		err = refill(lines, fault);
		if (err)
			return err;
	}

	found = recognise(lines, binaries);
	if (found)
		return fail(fault, EINVAL, "the file is %s", found->name);

	found = recognise(lines, marks);
	lines->marked = found;
	lines->raw_at = found ? found->len : 0;
	encoding = found ? found->name : encoding ?: guess_utf16(lines);
	if (!encoding)
		return 0;

	/* To any other target, iconv goes through a buffer that we cannot wipe. */
	lines->converter = iconv_open("WCHAR_T", encoding);
	lines->converting = lines->converter != (iconv_t)-1;
	if (!lines->converting)
		return fail(fault, EINVAL, "no such encoding; 'iconv -l' lists them");
	return 0;
}

void lines_close(struct lines *lines)
{
	if (lines->converting)
		iconv_close(lines->converter);
	explicit_bzero(lines, sizeof(*lines));
}

/* Converts what it can. Nothing at all means that it needs more input. */
static int convert(struct lines *lines, struct fault *fault)
{
	size_t in_left = lines->raw_len - lines->raw_at, room = sizeof(lines->wide);
	char *in = lines->raw + lines->raw_at, *out = (char *)lines->wide;
	bool invalid;

	/* Some converters hold a character back, in case an accent follows. */
	invalid = iconv(lines->converter, in_left || !lines->ended ? &in : NULL, &in_left,
			&out, &room) == (size_t)-1 && errno == EILSEQ;
	lines->raw_at = lines->raw_len - in_left;
	lines->wide_at = 0;
	lines->wide_len = (wchar_t *)out - lines->wide;

	if (!lines->wide_len && (invalid || (in_left && lines->ended)))
		return fail(fault, EINVAL,
			    "line %" PRIu64 ": the text is damaged, or not in the encoding given",
			    lines->number);
	return 0;
}

/* Returns a character; or a byte, if the file is not being converted. */
static int32_t next_unit(struct lines *lines, struct fault *fault)
{
	int err;

	for (;;) {
		if (lines->converting && lines->wide_at == lines->wide_len) {
			err = convert(lines, fault);
			if (err)
				return err;
		}
		if (lines->wide_at < lines->wide_len)
			return lines->wide[lines->wide_at++] & 0x1fffff;
		if (!lines->converting && lines->raw_at < lines->raw_len)
			return (uint8_t)lines->raw[lines->raw_at++];
		if (lines->ended)
			return END_OF_FILE;

		err = refill(lines, fault);
		if (err)
			return err;
	}
}

int lines_next(struct lines *lines, struct fault *fault)
{
	lines->number++;
	lines->len = 0;

	for (;;) {
		const int32_t c = next_unit(lines, fault);
		const bool rest_of_crlf = c == '\n' && lines->after_cr;

		if (c < 0)
			return c;
		lines->after_cr = c == '\r';
		if (rest_of_crlf)
			continue;

		if (c == '\r' || c == '\n' || c == END_OF_FILE) {
			/* DOS tools end a file with Ctrl-Z. */
			if (c == END_OF_FILE && lines->len && lines->text[lines->len - 1] == '\x1a')
				lines->len--;
			lines->text[lines->len] = '\0';
			return c != END_OF_FILE || lines->len;
		}
		if (!c)
			return fail(fault, EINVAL,
				    "line %" PRIu64 ": a NUL byte; this is not a text file",
				    lines->number);

		if (lines->converting)
			lines->len += utf8_put(lines->text + lines->len, c);
		else
			lines->text[lines->len++] = c;
		if (lines->len > LINE_LEN_MAX)
			return fail(fault, EINVAL, "line %" PRIu64 ": longer than %d bytes",
				    lines->number, LINE_LEN_MAX);
	}
}
