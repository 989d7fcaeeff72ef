/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A client of the kimap family on a raw socket. It checks nothing that it
 * sends, and keeps all that comes back. Trouble with the socket itself ends
 * the process. Clients share nothing, so each thread may have its own.
 */
#ifndef _KIMAP_SELFTESTS_CLIENT_H
#define _KIMAP_SELFTESTS_CLIENT_H

#include <linux/genetlink.h>
#include <stdbool.h>
#include <stddef.h>

#include "kimap.h"

/* An attribute's or a message's payload. If there is none, @data is NULL. */
struct attr {
	const __u8 *data;
	size_t len;
};

struct buffer {
	__u8 *data;
	size_t len, size;
};

struct client {
	int fd;
	__u16 family;
	__u32 group;
	__u32 sequence;
	struct buffer request;
	struct buffer reply;	/* every message of the answer, and its ack */
	size_t messages;	/* in @reply, without the ack */
	size_t datagrams;
	bool interrupted;	/* a dump that the kernel marked as such */

	/* From the last ack. */
	int error;		/* a positive errno */
	const char *text;	/* empty if there is none */
	__u32 offset;		/* in @request, of the attribute at fault */
	__u32 missing;		/* the type of an attribute that was lacking */
};

/* Returns NULL if the kernel lacks the family. */
struct client *client_open(void);
void client_close(struct client *client);

/* Building a request. Nests close innermost first. */
void request(struct client *client, __u8 command, __u16 flags);
void put(struct client *client, __u16 type, const void *data, size_t len);
void put_flag(struct client *client, __u16 type);
void put_u32(struct client *client, __u16 type, __u32 value);
void put_u64(struct client *client, __u16 type, __u64 value);
void put_string(struct client *client, __u16 type, const char *text);
size_t nest_start(struct client *client, __u16 type);
void nest_end(struct client *client, size_t start);

/* Sends the request and reads the whole answer. Returns 0 or an errno. */
int transact(struct client *client);

/* The same in steps: receive() reads one datagram, and is true at the end. */
void submit(struct client *client);
bool receive(struct client *client);

/* Sends @first and then the request in one datagram, under one sequence number. */
void submit_after(struct client *client, struct attr first);

/* Joins the event group. Returns 0 or an errno. */
int subscribe(struct client *client);

/* Makes the next event the reply. Returns false if none came in time. */
bool await_event(struct client *client, int timeout_ms);

/* The attributes of message @index of the reply. */
struct attr reply(const struct client *client, size_t index);

/* The type of the attribute that the last refusal pointed at, or 0. */
__u16 blamed(const struct client *client);

/* Takes the first attribute off @rest, with its @type. */
struct attr attr_next(struct attr *rest, __u16 *type);
struct attr attr_nth(struct attr nest, __u16 type, size_t index);
size_t attr_count(struct attr nest, __u16 type);

static inline struct attr attr_get(struct attr nest, __u16 type)
{
	return attr_nth(nest, type, 0);
}

/* These end the process if the attribute is missing or malformed. */
__u32 get_u32(struct attr nest, __u16 type);
__u64 get_u64(struct attr nest, __u16 type);
const char *get_string(struct attr nest, __u16 type);

#endif /* _KIMAP_SELFTESTS_CLIENT_H */
