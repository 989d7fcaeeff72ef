// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#include "common/file.h"
#include "link_file.h"

#define MAGIC		"kimap-store-url "
#define VERSION		"1 "
#define MARK_DIGITS	14
#define SPACE		" \t\r\n"

int link_make(struct store_link *link, const char *url, struct fault *fault)
{
	if (!store_is_url(url) || strlen(url) > LINK_URL_MAX || strpbrk(url, SPACE))
		return fail(fault, EINVAL,
			    "the URL must start with postgresql://, and have no space and at most %d bytes",
			    LINK_URL_MAX);
	if (getentropy(&link->gateway, sizeof(link->gateway)))
		return fail_errno(fault, "cannot draw the gateway's number");
	link->gateway >>= 64 - 4 * MARK_DIGITS;
	strcpy(link->url, url);
	return 0;
}

static bool skip(const char **text, const char *prefix)
{
	if (strncmp(*text, prefix, strlen(prefix)))
		return false;
	*text += strlen(prefix);
	return true;
}

/* An operator edits the file when the database gets another address. */
int link_parse(const char *text, struct store_link *link)
{
	size_t len;

	skip(&text, "\xef\xbb\xbf");
	text += strspn(text, SPACE);
	if (!skip(&text, MAGIC))
		return -EINVAL;
	if (!skip(&text, VERSION))
		return -EPROTONOSUPPORT;
	if (strspn(text, "0123456789abcdef") != MARK_DIGITS)
		return -EINVAL;
	link->gateway = strtoull(text, NULL, 16);

	text += MARK_DIGITS;
	text += strspn(text, SPACE);
	len = strcspn(text, SPACE);
	if (len > LINK_URL_MAX || text[len + strspn(text + len, SPACE)] || !store_is_url(text))
		return -EINVAL;
	*(char *)mempcpy(link->url, text, len) = '\0';
	return 0;
}

int link_read(const char *path, struct store_link *link, struct fault *fault)
{
	char text[2 * LINK_URL_MAX];
	int err;

	err = file_read(path, text, sizeof(text), fault);
	if (err)
		return err;

	err = link_parse(text, link);
	if (err == -EPROTONOSUPPORT)
		return fail(fault, -err, "%s has an unknown format version; it needs a newer KIMAP",
			    path);
	if (err)
		return fail(fault, -err,
			    "%s is damaged: it should be one line of ASCII, '%s', %d hex digits and a postgresql:// URL",
			    path, MAGIC VERSION, MARK_DIGITS);
	return 0;
}

int link_write(const char *path, const struct store_link *link, struct fault *fault)
{
	return file_write(path, fault, MAGIC VERSION "%0*" PRIx64 " %s\n", MARK_DIGITS,
			  link->gateway, link->url);
}
