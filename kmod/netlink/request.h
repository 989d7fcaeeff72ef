/* SPDX-License-Identifier: GPL-2.0 */
/* The family's handlers, and what they share. kimap.h is the contract. */
#ifndef _KIMAP_REQUEST_H
#define _KIMAP_REQUEST_H

#include <linux/stringify.h>
#include <net/sock.h>

#include "../exchange.h"
#include "compat.h"

/* Room for any one RECORD, or for an EXCHANGE with one and no message. */
#define KIMAP_ITEM_SIZE 256

/* Says why in the extended ack, points at @attr, and gives -@code. */
#define kimap_refuse(extack, attr, code, why) ({			\
	NL_SET_ERR_MSG_ATTR(extack, attr, why);				\
	-(code);							\
})

/* These explain a result of kimap_master_open() or kimap_unseal(), and return it. */
int kimap_refuse_master(struct genl_info *info, int err, const char *why);
int kimap_refuse_sealed(struct netlink_ext_ack *extack, const struct nlattr *sealed, int err);

/* True, with the extended ack set, if @attrs of @nest lack KIMAP_A_@name. */
#define kimap_lacks(extack, nest, attrs, name)				\
	__kimap_lacks(extack, nest, attrs, KIMAP_A_##name,		\
		      "missing attribute " __stringify(name))
bool __kimap_lacks(struct netlink_ext_ack *extack, const struct nlattr *nest,
		   struct nlattr **attrs, int type, const char *why);

/* The server that the request names, for a command that needs one. */
static inline struct kimap_server *kimap_request_server(struct genl_info *info)
{
	return info->user_ptr[0];
}

/* The request's next attribute of @type, or its first if @after is NULL. */
struct nlattr *kimap_next_attr(struct genl_info *info, int type,
			       const struct nlattr *after);

/* Returns how often @type occurs in the request: 1 to @max, or an error. */
int kimap_count_attrs(struct genl_info *info, int type, int max);

/* The file of the socket that sent @skb, or NULL if the kernel did. */
static inline struct file *kimap_socket_file(const struct sk_buff *skb)
{
	return NETLINK_CB(skb).sk->sk_socket->file;
}

int kimap_check_admin(const struct sk_buff *skb, struct netlink_ext_ack *extack);

/* These give the context that SERVER or NAME names, with a reference, or an error. */
struct kimap_server *kimap_permitted_server(const struct sk_buff *skb, struct nlattr **attrs,
					    struct netlink_ext_ack *extack);
/* For a dump that was permitted at its start. */
struct kimap_server *kimap_named_server(const struct sk_buff *skb, struct nlattr **attrs,
					struct netlink_ext_ack *extack);

typedef int kimap_serve_fn(const struct genl_split_ops *op, struct sk_buff *skb,
			   struct genl_info *info);

/* True for a request that @is_long, and for those that follow one in its system call. */
bool kimap_should_defer(const struct sk_buff *skb, bool is_long);

/* Has @serve called once netlink has let go of its lock. Gives -EINTR if it will be. */
int kimap_defer(const struct genl_split_ops *op, struct sk_buff *skb, struct genl_info *info,
		kimap_serve_fn *serve);

struct sk_buff *kimap_reply_new(struct genl_info *info, size_t size);

/* Sends @reply, or frees it and returns @err if that is not 0. */
int kimap_reply_send(struct sk_buff *reply, struct genl_info *info, int err);

/* Refuses a dump whose request has the attribute @type. */
int kimap_dump_refuse_filter(struct netlink_callback *cb, int type);

/* Adds one message to a dump. -EMSGSIZE leaves the buffer as it was. */
int kimap_dump_item(struct sk_buff *skb, struct netlink_callback *cb,
		    int (*fill)(struct sk_buff *skb, void *item), void *item);

/* Dumps a registry under its @lock, with the next number as the cursor. */
int kimap_dump_registry(struct sk_buff *skb, struct netlink_callback *cb,
			struct kimap_registry *registry, struct mutex *lock,
			int (*fill)(struct sk_buff *skb, void *item));

/* Neither puts a key. @change, if given, is that of @record. */
int kimap_put_record(struct sk_buff *skb, int type,
		     const struct kimap_record *record,
		     const struct kimap_change *change);
int kimap_put_exchange(struct sk_buff *skb,
		       const struct kimap_exchange *exchange, bool with_change,
		       const struct kimap_message *message);

/* Parses the request's one RECORD, whose policy has checked it. */
int kimap_parse_only_record(struct genl_info *info, struct nlattr *attrs[KIMAP_A_RECORD_MAX + 1]);
/* Copies out the record with the ID in @attrs. */
int kimap_read_record(struct genl_info *info, struct nlattr **attrs, struct kimap_record *record);
/* Seals @change, and replies with it. */
int kimap_reply_change(struct genl_info *info, struct kimap_change *change);
/* Puts a record's attributes, and with a @mask also @key XOR @mask, in an open nest. */
int kimap_put_record_fields(struct sk_buff *skb, const struct kimap_record *record,
			    const u8 *key, const struct nlattr *mask);

int kimap_nl_server_new(struct sk_buff *skb, struct genl_info *info);
int kimap_nl_server_get(struct sk_buff *skb, struct genl_info *info);
int kimap_nl_server_dump(struct sk_buff *skb, struct netlink_callback *cb);
int kimap_nl_server_set(struct sk_buff *skb, struct genl_info *info);
int kimap_nl_server_del(struct sk_buff *skb, struct genl_info *info);

int kimap_nl_record_new(struct sk_buff *skb, struct genl_info *info);
int kimap_nl_record_load(struct sk_buff *skb, struct genl_info *info);
int kimap_nl_record_revoke(struct sk_buff *skb, struct genl_info *info);
int kimap_nl_record_get(struct sk_buff *skb, struct genl_info *info);
int kimap_nl_record_dump(struct sk_buff *skb, struct netlink_callback *cb);

int kimap_nl_record_find(struct sk_buff *skb, struct genl_info *info);
int kimap_nl_record_side(struct sk_buff *skb, struct genl_info *info);
int kimap_nl_record_release(struct sk_buff *skb, struct genl_info *info);

int kimap_nl_exchange_begin(struct sk_buff *skb, struct genl_info *info);
bool kimap_nl_step_is_long(const struct sk_buff *skb, struct genl_info *info);
int kimap_nl_exchange_hello(struct sk_buff *skb, struct genl_info *info);
int kimap_nl_exchange_step(struct sk_buff *skb, struct genl_info *info);

int kimap_nl_tag_new(struct sk_buff *skb, struct genl_info *info);
int kimap_nl_tag_get(struct sk_buff *skb, struct genl_info *info);
int kimap_nl_tag_dump(struct sk_buff *skb, struct netlink_callback *cb);
int kimap_nl_tag_del(struct sk_buff *skb, struct genl_info *info);
int kimap_nl_tag_apdu(struct sk_buff *skb, struct genl_info *info);

#endif /* _KIMAP_REQUEST_H */
