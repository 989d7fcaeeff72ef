// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Failures in words, the kernel's extended acks among them. */

#include <stdarg.h>
#include <stdio.h>

#include "private.h"

/* NLMSGERR_ATTR_MISS_*, which headers before Linux 6.1 lack. */
enum { ACK_MISS_TYPE = 5, ACK_MISS_NEST, ACK_MAX = ACK_MISS_NEST };

static const struct nla_policy ack_policy[ACK_MAX + 1] = {
	[NLMSGERR_ATTR_MSG]	= { .type = NLA_STRING },
	[NLMSGERR_ATTR_OFFS]	= { .type = NLA_U32 },
	[ACK_MISS_TYPE]		= { .type = NLA_U32 },
	[ACK_MISS_NEST]		= { .type = NLA_U32 },
};

/* What a request can hold, under the names of kimap.yaml. */
static const char *const top_names[KIMAP_A_MAX + 1] = {
	[KIMAP_A_SERVER]		= "server",
	[KIMAP_A_NAME]			= "name",
	[KIMAP_A_SUITE]			= "suite",
	[KIMAP_A_MASTER_KEY]		= "master-key",
	[KIMAP_A_NOTE]			= "note",
	[KIMAP_A_TIMEOUT_MS]		= "timeout-ms",
	[KIMAP_A_FIXED_NONCES]		= "fixed-nonces",
	[KIMAP_A_CURSOR]		= "cursor",
	[KIMAP_A_RECORD]		= "record",
	[KIMAP_A_EXCHANGE]		= "exchange",
	[KIMAP_A_COUNT]			= "count",
	[KIMAP_A_NONCE]			= "nonce",
	[KIMAP_A_TAG]			= "tag",
	[KIMAP_A_KEY]			= "key",
	[KIMAP_A_APDU]			= "apdu",
	[KIMAP_A_SEALED]		= "sealed",
	[KIMAP_A_GROUP]			= "group",
};

static const char *const record_names[KIMAP_A_RECORD_MAX + 1] = {
	[KIMAP_A_RECORD_ID]		= "id",
	[KIMAP_A_RECORD_PERIOD]		= "period",
	[KIMAP_A_RECORD_REVOKED]	= "revoked",
	[KIMAP_A_RECORD_PREVIOUS]	= "previous",
	[KIMAP_A_RECORD_SEALED]		= "sealed",
	[KIMAP_A_RECORD_KEY]		= "key",
	[KIMAP_A_RECORD_MASK]		= "mask",
	[KIMAP_A_RECORD_UID]		= "uid",
	[KIMAP_A_RECORD_SIDE]		= "side",
};

static const char *const exchange_names[KIMAP_A_EXCHANGE_MAX + 1] = {
	[KIMAP_A_EXCHANGE_ID]		= "id",
	[KIMAP_A_EXCHANGE_MESSAGE]	= "message",
	[KIMAP_A_EXCHANGE_UNCONFIRMED]	= "unconfirmed",
	[KIMAP_A_EXCHANGE_STORED]	= "stored",
	[KIMAP_A_EXCHANGE_RELEASE]	= "release",
};

const char *kimap_error(const struct kimap *kimap)
{
	return kimap->error;
}

int kimap_nl_fail(struct kimap *kimap, int code, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(kimap->error, sizeof(kimap->error), format, args);
	va_end(args);
	return -code;
}

int kimap_nl_fail_errno(struct kimap *kimap, const char *what)
{
	const int code = errno;

	return kimap_nl_fail(kimap, code, "%s: %s", what, strerror(code));
}

int kimap_nl_forbidden(struct kimap *kimap)
{
	return kimap_nl_fail(kimap, EPERM,
			     "no permission to use the kimap module: run as root, or with CAP_NET_ADMIN in the initial user namespace");
}

int kimap_nl_unloaded(struct kimap *kimap)
{
	return kimap_nl_fail(kimap, ENOPKG,
			     "the kimap module was unloaded, and its contexts are gone: load it (modprobe kimap, or insmod kimap.ko) and try again");
}

int kimap_nl_malformed(struct kimap *kimap)
{
	return kimap_nl_fail(kimap, EIO,
			     "the kernel's reply is missing or malformed: check that kimap.ko and libkimap are of one release");
}

int kimap_nl_check_len(struct kimap *kimap, const char *what, size_t len,
		       size_t max)
{
	if (len <= max)
		return 0;
	return kimap_nl_fail(kimap, ERANGE, "%s is too long: %zu, and the limit is %zu",
			     what, len, max);
}

int kimap_nl_visited(struct kimap *kimap, int verdict)
{
	if (verdict >= 0)
		return 0;
	kimap_nl_fail(kimap, 0, "the caller stopped the dump");
	return verdict;
}

/* @nest is NULL for an attribute of the message itself. */
static const char *name_of(const struct nlattr *nest, unsigned int type)
{
	const char *name = NULL;

	if (!nest && type <= KIMAP_A_MAX)
		name = top_names[type];
	if (nest && nla_type(nest) == KIMAP_A_RECORD && type <= KIMAP_A_RECORD_MAX)
		name = record_names[type];
	if (nest && nla_type(nest) == KIMAP_A_EXCHANGE && type <= KIMAP_A_EXCHANGE_MAX)
		name = exchange_names[type];
	return name ?: "unknown";
}

static struct nlattr *attr_around(struct nlattr *head, int len,
				  const void *place)
{
	struct nlattr *attr;
	int left;

	nla_for_each_attr(attr, head, len, left)
		if (place >= (void *)attr && place < (void *)attr + attr->nla_len)
			return attr;
	return NULL;
}

static struct nlattr *top_attr_around(struct nlmsghdr *request,
				      const void *place)
{
	return attr_around(nlmsg_attrdata(request, GENL_HDRLEN),
			   nlmsg_attrlen(request, GENL_HDRLEN), place);
}

/* An id tells the reader more than a position in a batch does. */
static unsigned long long id_of(struct nlattr *nest)
{
	const bool record = nla_type(nest) == KIMAP_A_RECORD;
	struct nlattr *id = nla_find(nla_data(nest), nla_len(nest),
				     record ? KIMAP_A_RECORD_ID : KIMAP_A_EXCHANGE_ID);

	if (!id)
		return 0;
	return record ? nla_get_u64(id) : nla_get_u32(id);
}

static void blame(struct kimap *kimap, const char *fault, struct nlattr *nest,
		  const char *name)
{
	const size_t used = strlen(kimap->error);
	const size_t room = sizeof(kimap->error) - used;
	char *end = kimap->error + used;

	if (!nest)
		snprintf(end, room, " (%s %s)", fault, name);
	else if (!name)
		snprintf(end, room, " (%s %llu)",
			 name_of(NULL, nla_type(nest)), id_of(nest));
	else
		snprintf(end, room, " (%s %llu, %s %s)",
			 name_of(NULL, nla_type(nest)), id_of(nest), fault, name);
}

static void blame_bad(struct kimap *kimap, struct nlmsghdr *request,
		      uint32_t offset)
{
	const void *place = (void *)request + offset;
	struct nlattr *outer = top_attr_around(request, place), *inner;

	if (!outer)
		return;
	if (!nla_is_nested(outer)) {
		blame(kimap, "attribute", NULL, name_of(NULL, nla_type(outer)));
		return;
	}
	inner = attr_around(nla_data(outer), nla_len(outer), place);
	blame(kimap, "attribute", outer,
	      inner ? name_of(outer, nla_type(inner)) : NULL);
}

static void blame_missing(struct kimap *kimap, struct nlmsghdr *request,
			  uint32_t type, struct nlattr *nest_offset)
{
	struct nlattr *nest = NULL;

	if (nest_offset) {
		nest = top_attr_around(request,
				       (void *)request + nla_get_u32(nest_offset));
		if (!nest || !nla_is_nested(nest))
			return;
	}
	blame(kimap, "missing attribute", nest, name_of(nest, type));
}

int kimap_nl_refused(struct kimap *kimap, int code, struct nlmsghdr *request,
		     struct nlattr *ack, int ack_len)
{
	struct nlattr *attrs[ACK_MAX + 1];

	if (nla_parse(attrs, ACK_MAX, ack, ack_len, ack_policy))
		memset(attrs, 0, sizeof(attrs));

	if (code == EPERM)
		kimap_nl_forbidden(kimap);
	else if (attrs[NLMSGERR_ATTR_MSG] && *nla_get_string(attrs[NLMSGERR_ATTR_MSG]))
		kimap_nl_fail(kimap, code, "%s", nla_get_string(attrs[NLMSGERR_ATTR_MSG]));
	else
		kimap_nl_fail(kimap, code, "the kernel refused: %s", strerror(code));

	if (attrs[ACK_MISS_TYPE])
		blame_missing(kimap, request, nla_get_u32(attrs[ACK_MISS_TYPE]),
			      attrs[ACK_MISS_NEST]);
	else if (attrs[NLMSGERR_ATTR_OFFS])
		blame_bad(kimap, request, nla_get_u32(attrs[NLMSGERR_ATTR_OFFS]));
	return -code;
}
