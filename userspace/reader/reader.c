// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/macros.h"
#include "driver.h"

#define FORMS "use pn532:PATH, pcsc:[PART], m100:PATH, libnfc:CONNSTRING or a device's path"

static const struct driver {
	const char *kind;
	int (*open)(struct reader **reader, const char *where, struct fault *fault);
	/*
	 * Points @path at the port in @where, or at NULL if it has none. Returns the path's
	 * length, or fails if @where is malformed. Without it, @where is the path.
	 */
	int (*port)(const char *where, const char **path, struct fault *fault);
	bool finds_itself;	/* @where may be empty */
} drivers[] = {
	{ "pn532", libnfc_open_pn532, NULL, false },
	{ "libnfc", libnfc_open, libnfc_port, false },
	{ "m100", m100_open, m100_port, false },
	{ "pcsc", pcsc_open, pcsc_port, true },
};

static const struct driver *find_driver(const char *kind, size_t len)
{
	for (size_t i = 0; i < ARRAY_SIZE(drivers); i++)
		if (!strncmp(drivers[i].kind, kind, len) &&
		    !drivers[i].kind[len])
			return &drivers[i];
	return NULL;
}

/* Returns NULL if @spec is of no kind. A bare path is of the first. */
static const struct driver *parse(const char *spec, const char **where)
{
	/* A colon after a slash is part of a path, as in /dev/serial/by-path. */
	const size_t len = strcspn(spec, ":/");

	*where = spec[len] == ':' ? spec + len + 1 : spec;
	return *where == spec ? drivers : find_driver(spec, len);
}

int reader_check(const char *spec, struct fault *fault)
{
	const char *where;
	const struct driver *driver = parse(spec, &where);
	int len;

	if (!*spec)
		return fail(fault, EINVAL, "the reader's name is empty; " FORMS);
	if (!driver)
		return fail(fault, EINVAL,
			    "'%.*s' is not a kind of reader; " FORMS,
			    (int)(where - spec - 1), spec);
	if (!*where && !driver->finds_itself)
		return fail(fault, EINVAL,
			    "'%s' does not say where the reader is; " FORMS,
			    spec);
	len = driver->port ? driver->port(where, &where, fault) : 0;
	return len < 0 ? len : 0;
}

bool reader_port(const char *spec, char *path, size_t size)
{
	const char *where;
	const struct driver *driver = parse(spec, &where);
	struct fault ignored;
	int len;

	if (!driver)
		return false;
	len = driver->port ? driver->port(where, &where, &ignored) : (int)strlen(where);
	if (len < 0 || !where || (size_t)len >= size)
		return false;
	*(char *)mempcpy(path, where, len) = '\0';
	return true;
}

int reader_open(struct reader **reader, const char *spec, struct fault *fault)
{
	const char *where;
	const struct driver *driver = parse(spec, &where);
	const int err = reader_check(spec, fault);

	*reader = NULL;
	return err ?: driver->open(reader, where, fault);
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

bool reader_wait(struct reader *reader, int ms)
{
	if (reader->ops->wait)
		reader->ops->wait(reader, ms);
	return reader->ops->wait;
}

bool reader_lists(const struct reader *reader)
{
	return reader->ops->list;
}

int reader_list(struct reader *reader, struct reader_tag tags[READER_FIELD_MAX], bool *whole,
		struct fault *fault)
{
	return reader->ops->list(reader, tags, whole, fault);
}

int reader_choose(struct reader *reader, struct reader_tag *tag, struct fault *fault)
{
	return reader->ops->choose(reader, tag, fault);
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

int reader_check_listens(const struct reader *reader, struct fault *fault)
{
	if (reader->ops->listen)
		return 0;
	return fail(fault, EOPNOTSUPP, "this kind of reader cannot act as a tag; use a PN532");
}

int reader_listen(struct reader *reader, const uint8_t *answer, size_t len,
		  uint8_t command[READER_MESSAGE_MAX], struct fault *fault)
{
	if (len > READER_MESSAGE_MAX)
		return fail(fault, EMSGSIZE, "an answer takes at most %d bytes, not %zu",
			    READER_MESSAGE_MAX, len);
	return reader_check_listens(reader, fault) ?:
	       reader->ops->listen(reader, answer, len, command, fault);
}
