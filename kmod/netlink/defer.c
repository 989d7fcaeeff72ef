// SPDX-License-Identifier: GPL-2.0
/*
 * A handler runs under a lock of generic netlink. While any family waits for it,
 * to come or to go, every other family waits too. A long request must therefore
 * run outside, and yet callers may count on its answer when send() returns.
 *
 * Task work runs at just that point, on the way back to userspace. A module
 * cannot queue any, but the last fput() of a file does, and holds the module too.
 */

#include <linux/anon_inodes.h>
#include <linux/file.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "../stack.h"
#include "handlers.h"

struct deferred {
	int (*handler)(struct genl_info *info);
	struct sk_buff *request;
	struct file *socket;	/* held, so that its port stays the sender's */
	struct genl_info info;
	struct nlattr *attrs[KIMAP_A_MAX + 1];
	struct netlink_ext_ack extack;
};

static int run_deferred(struct inode *inode, struct file *file)
{
	struct deferred *deferred = file->private_data;
	struct sk_buff *request = deferred->request;
	struct genl_info *info = &deferred->info;
	struct nlmsghdr *header = (struct nlmsghdr *)info->nlhdr;
	const int err = deferred->handler(info);

	/* Netlink has pulled the message off, and an ack may point into it. */
	if ((u8 *)header < request->data)
		skb_push(request, request->data - (u8 *)header);
	if (err || header->nlmsg_flags & NLM_F_ACK)
		netlink_ack(request, header, err, info->extack);

	kimap_server_put(kimap_request_server(info));
	consume_skb(request);
	fput(deferred->socket);
	kfree(deferred);
	kimap_wipe_stack();
	return 0;
}

static const struct file_operations deferred_fops = {
	.owner = THIS_MODULE,
	.release = run_deferred,
};

int kimap_defer(struct sk_buff *skb, struct genl_info *info,
		int (*handler)(struct genl_info *info))
{
	struct file *file, *socket = kimap_socket_file(skb);
	struct deferred *deferred;

	if (!socket)
		return handler(info);

	deferred = kzalloc(sizeof(*deferred), GFP_KERNEL_ACCOUNT);
	if (!deferred)
		return -ENOMEM;
	file = anon_inode_getfile("[kimap]", &deferred_fops, deferred, 0);
	if (IS_ERR(file)) {
		kfree(deferred);
		return PTR_ERR(file);
	}

	deferred->handler = handler;
	deferred->request = skb_get(skb);
	deferred->socket = get_file(socket);
	deferred->info = *info;
	deferred->info.attrs = memcpy(deferred->attrs, info->attrs, sizeof(deferred->attrs));
	deferred->info.extack = &deferred->extack;
	kref_get(&kimap_request_server(info)->ref);
	fput(file);

	/* As for a dump, this tells netlink that the ack is not its to send. */
	return -EINTR;
}
