// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/macros.h"
#include "driver.h"

#define FORMS "use pn532:PATH, libnfc:CONNSTRING or a device's path"

static const struct driver {
	const char *kind;
	/* NULL if the name is set aside for a driver that this version lacks */
	int (*open)(struct reader **reader, const char *where,
		    struct fault *fault);
} drivers[] = {
	{ "pn532", libnfc_open_pn532 },
	{ "libnfc", libnfc_open },
	{ "m100", NULL },
};

static const struct driver *find_driver(const char *kind, size_t len)
{
	for (size_t i = 0; i < ARRAY_SIZE(drivers); i++)
		if (!strncmp(drivers[i].kind, kind, len) &&
		    !drivers[i].kind[len])
			return &drivers[i];
	return NULL;
}

int reader_open(struct reader **reader, const char *spec, struct fault *fault)
{
	/* A colon after a slash is part of a path, as in /dev/serial/by-path. */
	const size_t len = strcspn(spec, ":/");
	const struct driver *driver;

	*reader = NULL;
	if (!*spec)
		return fail(fault, EINVAL, "the reader's name is empty; " FORMS);
	if (spec[len] != ':')
		return libnfc_open_pn532(reader, spec, fault);

	driver = find_driver(spec, len);
	if (!driver)
		return fail(fault, EINVAL,
			    "'%.*s' is not a kind of reader; " FORMS,
			    (int)len, spec);
	if (!driver->open)
		return fail(fault, EINVAL,
			    "%s readers are not supported by this version; " FORMS,
			    driver->kind);
	if (!spec[len + 1])
		return fail(fault, EINVAL,
			    "'%s' does not say where the reader is; " FORMS,
			    spec);
	return driver->open(reader, spec + len + 1, fault);
}

void reader_close(struct reader *reader)
{
	if (reader)
		reader->ops->close(reader);
}

int reader_find(struct reader *reader, struct reader_tag *tag,
		struct fault *fault)
{
	return reader->ops->find(reader, tag, fault);
}

int reader_holds(struct reader *reader, struct fault *fault)
{
	return reader->ops->holds(reader, fault);
}

int reader_send(struct reader *reader, const uint8_t *command, size_t len,
		uint8_t answer[READER_MESSAGE_MAX], struct fault *fault)
{
	if (!len || len > READER_MESSAGE_MAX)
		return fail(fault, EMSGSIZE,
			    "a message to a tag takes 1 to %d bytes, not %zu",
			    READER_MESSAGE_MAX, len);
	return reader->ops->send(reader, command, len, answer, fault);
}
