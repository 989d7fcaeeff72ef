// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A handle's life, and how it finds the family. */

#include <stdlib.h>

#include "private.h"

static const struct nla_policy family_policy[CTRL_ATTR_MAX + 1] = {
	[CTRL_ATTR_FAMILY_ID]		= { .type = NLA_U16 },
	[CTRL_ATTR_MCAST_GROUPS]	= { .type = NLA_NESTED },
};

static const struct nla_policy group_policy[CTRL_ATTR_MCAST_GRP_MAX + 1] = {
	[CTRL_ATTR_MCAST_GRP_NAME]	= { .type = NLA_STRING },
	[CTRL_ATTR_MCAST_GRP_ID]	= { .type = NLA_U32 },
};

struct kimap *kimap_new(void)
{
	struct kimap *kimap = calloc(1, sizeof(*kimap));

	if (!kimap)
		return NULL;
	kimap->request = nlmsg_alloc_size(KIMAP_NL_BUFFER_LEN);
	kimap->datagram = calloc(1, KIMAP_NL_BUFFER_LEN);
	if (!kimap->request || !kimap->datagram) {
		kimap_free(kimap);
		return NULL;
	}
	return kimap;
}

void kimap_free(struct kimap *kimap)
{
	if (!kimap)
		return;
	nl_socket_free(kimap->events.socket);
	nl_socket_free(kimap->socket);
	nlmsg_free(kimap->request);
	free(kimap->datagram);
	free(kimap);
}

static int take_family(struct kimap *kimap, struct nlmsghdr *message, void *arg)
{
	struct nlattr *attrs[CTRL_ATTR_MAX + 1], *nest;
	int left;

	if (genlmsg_parse(message, 0, attrs, CTRL_ATTR_MAX, family_policy) ||
	    !attrs[CTRL_ATTR_FAMILY_ID] || !attrs[CTRL_ATTR_MCAST_GROUPS])
		return kimap_nl_malformed(kimap);

	nla_for_each_nested(nest, attrs[CTRL_ATTR_MCAST_GROUPS], left) {
		struct nlattr *group[CTRL_ATTR_MCAST_GRP_MAX + 1];

		if (nla_parse_nested(group, CTRL_ATTR_MCAST_GRP_MAX, nest, group_policy) ||
		    !group[CTRL_ATTR_MCAST_GRP_NAME] || !group[CTRL_ATTR_MCAST_GRP_ID] ||
		    nla_strcmp(group[CTRL_ATTR_MCAST_GRP_NAME], KIMAP_MCGRP_EVENTS))
			continue;
		kimap->family = nla_get_u16(attrs[CTRL_ATTR_FAMILY_ID]);
		kimap->group = nla_get_u32(group[CTRL_ATTR_MCAST_GRP_ID]);
		return 0;
	}
	return kimap_nl_malformed(kimap);
}

/* genl_ctrl_resolve() would report every failure as a missing family. */
static int look_up(struct kimap *kimap)
{
	struct nl_msg *request = nlmsg_alloc();
	int err;

	if (request &&
	    genlmsg_put(request, 0, 0, GENL_ID_CTRL, 0, NLM_F_REQUEST, CTRL_CMD_GETFAMILY, 1) &&
	    !nla_put_string(request, CTRL_ATTR_FAMILY_NAME, KIMAP_FAMILY_NAME))
		err = kimap_nl_transact(kimap, nlmsg_hdr(request), take_family, NULL);
	else
		err = kimap_nl_fail(kimap, ENOMEM, "out of memory");
	nlmsg_free(request);
	return err;
}

int kimap_connect(struct kimap *kimap)
{
	const uint16_t known = kimap->family;
	const int err = look_up(kimap);

	/*
	 * Each load of the module gets a new family id. The caller must hear of
	 * it once, as the ids that it holds may now name other contexts.
	 */
	if (known && (err == -ENOENT || kimap->family != known)) {
		kimap->family = 0;
		return kimap_nl_unloaded(kimap);
	}
	if (err == -ENOENT)
		return kimap_nl_fail(kimap, ENOPKG,
				     "the kimap module is not loaded: run modprobe kimap, or insmod kimap.ko");
	return err;
}
