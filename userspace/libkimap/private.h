/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the files of the library share. None of it is exported. */
#ifndef _LIBKIMAP_PRIVATE_H
#define _LIBKIMAP_PRIVATE_H

#include <errno.h>
#include <netlink/genl/genl.h>
#include <string.h>

#include "libkimap.h"

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))
#endif
#ifndef __printf
#define __printf(string, first) __attribute__((__format__(__printf__, string, first)))
#endif

/* A full batch is below 96 KiB, in either direction. */
#define KIMAP_NL_BUFFER_LEN	(128 * 1024)

struct kimap {
	struct nl_sock *socket;
	uint16_t family;		/* 0 until it has been looked up */
	uint32_t group;
	uint32_t sequence;

	struct nl_msg *request;		/* used again for every command */
	bool overflow;			/* something did not fit @request */
	void *datagram;			/* all zero between calls */

	struct {
		struct nl_sock *socket;
		uint16_t family;	/* 0 once the module has gone */
		uint64_t sequence;	/* of the last one read */
		bool overrun;
	} events;

	char error[512];
};

/* A message of the family, with its attributes checked. */
struct kimap_reply {
	struct nlmsghdr *header;
	struct nlattr *attrs[KIMAP_A_MAX + 1];
};

typedef int kimap_reply_fn(struct kimap *kimap, struct kimap_reply *reply,
			   void *arg);

/* error.c: each sets the handle's text, and returns a negative errno value. */
__printf(3, 4)
int kimap_nl_fail(struct kimap *kimap, int code, const char *format, ...);
int kimap_nl_fail_errno(struct kimap *kimap, const char *what);
int kimap_nl_refused(struct kimap *kimap, int code, struct nlmsghdr *request,
		     struct nlattr *ack, int ack_len);
int kimap_nl_forbidden(struct kimap *kimap);
int kimap_nl_unloaded(struct kimap *kimap);
int kimap_nl_malformed(struct kimap *kimap);

/* These two return 0 if all is well. */
int kimap_nl_check_len(struct kimap *kimap, const char *what, size_t len,
		       size_t max);
int kimap_nl_visited(struct kimap *kimap, int verdict);

/* socket.c */
int kimap_nl_open(struct kimap *kimap, struct nl_sock **socket, int queue_len);
ssize_t kimap_nl_receive(struct kimap *kimap, struct nl_sock *socket);
int kimap_nl_transact(struct kimap *kimap, struct nlmsghdr *request,
		      int (*take)(struct kimap *, struct nlmsghdr *, void *),
		      void *arg);

/* request.c: a failure to add an attribute is reported by the call. */
void kimap_nl_begin(struct kimap *kimap, uint8_t command);
void kimap_nl_put(struct kimap *kimap, int type, const void *data, size_t len);
void kimap_nl_put_secret(struct kimap *kimap, int type, const uint8_t *secret,
			 size_t len);
void kimap_nl_put_u32(struct kimap *kimap, int type, uint32_t value);
void kimap_nl_put_u64(struct kimap *kimap, int type, uint64_t value);
void kimap_nl_put_flag(struct kimap *kimap, int type, bool set);
void kimap_nl_put_string(struct kimap *kimap, int type, const char *text);
struct nlattr *kimap_nl_nest(struct kimap *kimap, int type);
void kimap_nl_nest_end(struct kimap *kimap, struct nlattr *nest);

/* These send the request and wipe it. @take is NULL if no reply is due. */
int kimap_nl_call(struct kimap *kimap, kimap_reply_fn *take, void *arg);
int kimap_nl_dump(struct kimap *kimap, kimap_reply_fn *take, void *arg);

/* reply.c: the parsers return false for what the family would never send. */
bool kimap_nl_parse(struct nlmsghdr *header, struct kimap_reply *reply);
bool kimap_nl_parse_server(struct kimap_reply *reply,
			   struct kimap_server_info *info);
bool kimap_nl_parse_record(struct nlattr *nest,
			   struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1],
			   struct kimap_record *record);
bool kimap_nl_parse_step(struct nlattr *nest,
			 struct nlattr *attrs[KIMAP_A_EXCHANGE_MAX + 1],
			 struct kimap_step *step);
/* The next attribute of @type after @attr, or the first after NULL. */
struct nlattr *kimap_nl_next(struct kimap_reply *reply, int type,
			     struct nlattr *attr);
/* Copies a checked attribute, if it is there. Returns its length. */
uint32_t kimap_nl_copy(void *bytes, const struct nlattr *attr);

/* random.c */
int kimap_nl_random(struct kimap *kimap, void *bytes, size_t len);

#endif /* _LIBKIMAP_PRIVATE_H */
