// SPDX-License-Identifier: GPL-2.0

#include <err.h>
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

#include "client.h"

#define HEADERS_LEN (NLMSG_HDRLEN + GENL_HDRLEN)

static void *buffer_grow(struct buffer *buffer, size_t len)
{
	if (buffer->len + len > buffer->size) {
		buffer->size = 2 * (buffer->len + len);
		buffer->data = realloc(buffer->data, buffer->size);
		if (!buffer->data)
			err(1, "realloc");
	}
	buffer->len += len;
	return memset(buffer->data + buffer->len - len, 0, len);
}

void request(struct client *client, __u8 command, __u16 flags)
{
	struct genlmsghdr *genl;
	struct nlmsghdr *header;

	client->request.len = 0;
	header = buffer_grow(&client->request, HEADERS_LEN);
	header->nlmsg_type = client->family;
	header->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags;
	genl = NLMSG_DATA(header);
	genl->cmd = command;
	genl->version = KIMAP_FAMILY_VERSION;
}

void put(struct client *client, __u16 type, const void *data, size_t len)
{
	struct nlattr *attr;

	if (NLA_HDRLEN + len > 0xffff)
		errx(1, "attribute %u is too long", type);
	attr = buffer_grow(&client->request, NLA_HDRLEN + NLA_ALIGN(len));
	attr->nla_len = NLA_HDRLEN + len;
	attr->nla_type = type;
	if (len)
		memcpy(attr + 1, data, len);
}

void put_flag(struct client *client, __u16 type)
{
	put(client, type, NULL, 0);
}

void put_u32(struct client *client, __u16 type, __u32 value)
{
	put(client, type, &value, sizeof(value));
}

void put_u64(struct client *client, __u16 type, __u64 value)
{
	put(client, type, &value, sizeof(value));
}

void put_string(struct client *client, __u16 type, const char *text)
{
	put(client, type, text, strlen(text) + 1);
}

size_t nest_start(struct client *client, __u16 type)
{
	put_flag(client, type | NLA_F_NESTED);
	return client->request.len - NLA_HDRLEN;
}

void nest_end(struct client *client, size_t start)
{
	struct nlattr *attr = (void *)(client->request.data + start);

	if (client->request.len - start > 0xffff)
		errx(1, "a nest is too long");
	attr->nla_len = client->request.len - start;
}

struct attr attr_next(struct attr *rest, __u16 *type)
{
	const struct nlattr *attr = (const void *)rest->data;
	size_t step;

	if (!rest->len)
		return (struct attr){ NULL, 0 };
	if (rest->len < NLA_HDRLEN || attr->nla_len < NLA_HDRLEN ||
	    attr->nla_len > rest->len)
		errx(1, "a malformed attribute");

	step = NLA_ALIGN(attr->nla_len);
	rest->data += step;
	rest->len -= step < rest->len ? step : rest->len;
	*type = attr->nla_type & NLA_TYPE_MASK;
	return (struct attr){ (const __u8 *)(attr + 1), attr->nla_len - NLA_HDRLEN };
}

struct attr attr_nth(struct attr nest, __u16 type, size_t index)
{
	for (;;) {
		__u16 found;
		const struct attr attr = attr_next(&nest, &found);

		if (!attr.data || (found == type && !index--))
			return attr;
	}
}

size_t attr_count(struct attr nest, __u16 type)
{
	size_t count = 0;
	__u16 found;

	while (attr_next(&nest, &found).data)
		count += found == type;
	return count;
}

static void get(struct attr nest, __u16 type, void *value, size_t len)
{
	const struct attr attr = attr_get(nest, type);

	if (!attr.data || attr.len != len)
		errx(1, "the reply has no attribute %u of %zu bytes", type, len);
	memcpy(value, attr.data, len);
}

__u32 get_u32(struct attr nest, __u16 type)
{
	__u32 value;

	get(nest, type, &value, sizeof(value));
	return value;
}

__u64 get_u64(struct attr nest, __u16 type)
{
	__u64 value;

	get(nest, type, &value, sizeof(value));
	return value;
}

const char *get_string(struct attr nest, __u16 type)
{
	const struct attr attr = attr_get(nest, type);

	if (!attr.len || attr.data[attr.len - 1])
		errx(1, "the reply has no string attribute %u", type);
	return (const char *)attr.data;
}

static struct attr payload(const struct nlmsghdr *header, size_t skip)
{
	if (skip > header->nlmsg_len)
		return (struct attr){ NULL, 0 };
	return (struct attr){ (const __u8 *)header + skip, header->nlmsg_len - skip };
}

/* An ack and the end of a dump both start with an error code. */
static void read_ack(struct client *client, const struct nlmsghdr *header)
{
	const struct nlmsgerr *ack = NLMSG_DATA(header);
	size_t skip = NLMSG_HDRLEN + sizeof(ack->error);
	struct attr extack;

	client->error = -ack->error;
	if (!(header->nlmsg_flags & NLM_F_ACK_TLVS))
		return;

	if (header->nlmsg_type == NLMSG_ERROR)
		skip += header->nlmsg_flags & NLM_F_CAPPED ?
			NLMSG_HDRLEN : NLMSG_ALIGN(ack->msg.nlmsg_len);
	extack = payload(header, skip);
	if (attr_count(extack, NLMSGERR_ATTR_MSG))
		client->text = get_string(extack, NLMSGERR_ATTR_MSG);
	if (attr_count(extack, NLMSGERR_ATTR_OFFS))
		client->offset = get_u32(extack, NLMSGERR_ATTR_OFFS);
	if (attr_count(extack, NLMSGERR_ATTR_MISS_TYPE))
		client->missing = get_u32(extack, NLMSGERR_ATTR_MISS_TYPE);
}

static void forget_reply(struct client *client)
{
	client->reply.len = 0;
	client->messages = 0;
	client->datagrams = 0;
	client->interrupted = false;
	client->error = 0;
	client->text = "";
	client->offset = 0;
	client->missing = 0;
}

void submit(struct client *client)
{
	struct nlmsghdr *header = (void *)client->request.data;

	forget_reply(client);
	header->nlmsg_len = client->request.len;
	header->nlmsg_seq = ++client->sequence;
	if (send(client->fd, header, client->request.len, 0) < 0)
		err(1, "netlink send");
}

void submit_after(struct client *client, struct attr first)
{
	struct iovec parts[] = {
		{ (void *)first.data, first.len }, { client->request.data, client->request.len },
	};

	forget_reply(client);
	client->sequence++;
	for (int i = 0; i < 2; i++) {
		struct nlmsghdr *header = parts[i].iov_base;

		header->nlmsg_len = parts[i].iov_len;
		header->nlmsg_seq = client->sequence;
	}
	if (writev(client->fd, parts, 2) < 0)
		err(1, "netlink send");
}

bool receive(struct client *client)
{
	ssize_t len = recv(client->fd, NULL, 0, MSG_PEEK | MSG_TRUNC);
	struct nlmsghdr *header;

	if (len < 0)
		err(1, "netlink recv");
	header = buffer_grow(&client->reply, NLMSG_ALIGN(len));
	if (recv(client->fd, header, len, 0) != len)
		err(1, "netlink recv");
	client->datagrams++;

	for (; NLMSG_OK(header, len); header = NLMSG_NEXT(header, len)) {
		if (header->nlmsg_seq != client->sequence)
			errx(1, "a reply belongs to another request");
		if (header->nlmsg_flags & NLM_F_DUMP_INTR)
			client->interrupted = true;
		if (header->nlmsg_type < NLMSG_MIN_TYPE) {
			read_ack(client, header);
			return true;
		}
		client->messages++;
	}
	return false;
}

int transact(struct client *client)
{
	submit(client);
	while (!receive(client))
		;
	return client->error;
}

struct attr reply(const struct client *client, size_t index)
{
	const __u8 *at = client->reply.data;

	if (index >= client->messages)
		errx(1, "the answer has no message %zu", index);
	while (index--)
		at += NLMSG_ALIGN(((const struct nlmsghdr *)at)->nlmsg_len);
	return payload((const struct nlmsghdr *)at, HEADERS_LEN);
}

__u16 blamed(const struct client *client)
{
	const struct nlattr *attr;

	if (!client->offset || client->offset + NLA_HDRLEN > client->request.len)
		return client->missing;
	attr = (const void *)(client->request.data + client->offset);
	return attr->nla_type & NLA_TYPE_MASK;
}

static int set_option(struct client *client, int name, int value)
{
	return setsockopt(client->fd, SOL_NETLINK, name, &value, sizeof(value)) ?
	       errno : 0;
}

int subscribe(struct client *client)
{
	return set_option(client, NETLINK_ADD_MEMBERSHIP, client->group);
}

bool await_event(struct client *client, int timeout_ms)
{
	struct pollfd wanted = { .fd = client->fd, .events = POLLIN };
	const int ready = poll(&wanted, 1, timeout_ms);

	if (ready < 0)
		err(1, "poll");
	forget_reply(client);
	client->sequence = 0;
	return ready && !receive(client);
}

static bool find_family(struct client *client)
{
	struct attr group;

	client->family = GENL_ID_CTRL;
	request(client, CTRL_CMD_GETFAMILY, 0);
	put_string(client, CTRL_ATTR_FAMILY_NAME, KIMAP_FAMILY_NAME);
	if (transact(client))
		return false;

	get(reply(client, 0), CTRL_ATTR_FAMILY_ID, &client->family,
	    sizeof(client->family));
	group = attr_get(attr_get(reply(client, 0), CTRL_ATTR_MCAST_GROUPS), 1);
	if (strcmp(get_string(group, CTRL_ATTR_MCAST_GRP_NAME), KIMAP_MCGRP_EVENTS))
		errx(1, "the family has no event group");
	client->group = get_u32(group, CTRL_ATTR_MCAST_GRP_ID);
	return true;
}

struct client *client_open(void)
{
	struct client *client = calloc(1, sizeof(*client));

	if (!client)
		err(1, "calloc");
	client->fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_GENERIC);
	if (client->fd < 0 || set_option(client, NETLINK_EXT_ACK, 1))
		err(1, "netlink socket");
	if (find_family(client))
		return client;

	client_close(client);
	return NULL;
}

void client_close(struct client *client)
{
	close(client->fd);
	free(client->request.data);
	free(client->reply.data);
	free(client);
}
