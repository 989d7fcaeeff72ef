// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Events have a socket of their own, so that they never crowd out a reply. */

#include <sys/socket.h>

#include "private.h"

/* The kernel lowers this to net.core.rmem_max. */
#define QUEUE_LEN	(1024 * 1024)

/* The controller's "notify" group, whose id is fixed. */
#define NOTIFY_GROUP	GENL_ID_CTRL

static int join(struct kimap *kimap, uint32_t group)
{
	if (!setsockopt(nl_socket_get_fd(kimap->events.socket), SOL_NETLINK,
			NETLINK_ADD_MEMBERSHIP, &group, sizeof(group)))
		return 0;
	if (errno == EPERM)
		return kimap_nl_forbidden(kimap);
	return kimap_nl_fail_errno(kimap, "cannot listen for events");
}

int kimap_event_subscribe(struct kimap *kimap)
{
	int err = 0;

	if (!kimap->events.socket)
		err = kimap_nl_open(kimap, &kimap->events.socket, QUEUE_LEN);

	/* Only the controller tells that the module has gone. */
	err = err ?: join(kimap, NOTIFY_GROUP) ?: kimap_connect(kimap) ?:
	      join(kimap, kimap->group);
	if (err)
		return err;

	if (kimap->events.family != kimap->family)
		kimap->events.sequence = 0;
	kimap->events.family = kimap->family;
	return nl_socket_get_fd(kimap->events.socket);
}

static bool parse_event(struct nlmsghdr *message, struct kimap_event *event)
{
	struct nlattr *exchange[KIMAP_A_EXCHANGE_MAX + 1];
	struct nlattr *record[KIMAP_A_RECORD_MAX + 1];
	struct kimap_step *step = &event->step;
	struct kimap_reply reply;
	struct nlattr **attrs = reply.attrs;

	memset(event, 0, sizeof(*event));
	if (!kimap_nl_parse(message, &reply))
		return false;
	if (attrs[KIMAP_A_EXCHANGE] &&
	    !kimap_nl_parse_step(attrs[KIMAP_A_EXCHANGE], exchange, step))
		return false;
	if (attrs[KIMAP_A_RECORD]) {
		step->identified = true;
		if (!kimap_nl_parse_record(attrs[KIMAP_A_RECORD], record, &step->record))
			return false;
	}
	return kimap_nl_copy(&event->sequence, attrs[KIMAP_A_SEQUENCE]) &&
	       kimap_nl_copy(&event->type, attrs[KIMAP_A_EVENT]) &&
	       kimap_nl_copy(&event->server, attrs[KIMAP_A_SERVER]) &&
	       kimap_nl_copy(event->name, attrs[KIMAP_A_NAME]);
}

static int unloaded(struct kimap *kimap)
{
	/* The caller is told now, and need not be told again by a command. */
	if (kimap->family == kimap->events.family)
		kimap->family = 0;
	kimap->events.family = 0;
	return kimap_nl_unloaded(kimap);
}

/* Returns -ENOMSG for a message that is of no concern. */
static int take_event(struct kimap *kimap, struct nlmsghdr *message, int len,
		      struct kimap_event *event)
{
	const uint64_t last = kimap->events.sequence;
	const struct nlattr *family;
	uint8_t command;

	if (!nlmsg_ok(message, len) || !genlmsg_valid_hdr(message, 0))
		return -ENOMSG;
	command = genlmsg_hdr(message)->cmd;

	if (message->nlmsg_type == GENL_ID_CTRL && command == CTRL_CMD_DELFAMILY) {
		family = nlmsg_find_attr(message, GENL_HDRLEN, CTRL_ATTR_FAMILY_ID);
		if (family && nla_get_u16(family) == kimap->events.family)
			return unloaded(kimap);
	}
	if (message->nlmsg_type != kimap->events.family || command != KIMAP_CMD_EVENT)
		return -ENOMSG;
	if (!parse_event(message, event))
		return kimap_nl_malformed(kimap);

	if (last && event->sequence > last)
		event->lost = event->sequence - last - 1;
	kimap->events.sequence = event->sequence;
	return 0;
}

static int drained(struct kimap *kimap)
{
	/* The news of an unload may be among what a full queue lost. */
	if (kimap->events.overrun) {
		const int err = kimap_connect(kimap);

		if (err && err != -ENOPKG)
			return err;
		kimap->events.overrun = false;
		if (kimap->family != kimap->events.family)
			return unloaded(kimap);
	}
	return kimap_nl_fail(kimap, EAGAIN, "no event is waiting");
}

int kimap_event_read(struct kimap *kimap, struct kimap_event *event)
{
	int err = -ENOMSG;

	if (!kimap->events.family)
		return kimap_nl_fail(kimap, ENOTCONN,
				     "not listening for events: call kimap_event_subscribe()");

	while (err == -ENOMSG) {
		const ssize_t len = kimap_nl_receive(kimap, kimap->events.socket);

		if (len == -ENOBUFS) {
			kimap->events.overrun = true;
			continue;
		}
		if (len < 0)
			return len == -EAGAIN ? drained(kimap) : len;
		err = take_event(kimap, kimap->datagram, len, event);
		explicit_bzero(kimap->datagram, len);
	}
	return err;
}
