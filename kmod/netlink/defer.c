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

#include "request.h"

struct deferred {
	struct list_head node;
	struct genl_split_ops op;
	kimap_serve_fn *serve;
	struct sk_buff *request;
	struct file *socket;	/* held, so that its port stays the sender's */
	struct genl_info info;
	struct nlattr *attrs[KIMAP_A_MAX + 1];
	struct netlink_ext_ack extack;
};

/* Those of one system call, which may send many. They keep their order. */
struct queue {
	struct list_head node;
	const struct task_struct *task;
	struct list_head requests;
	unsigned int length;
};

/* Guards the list. A queue is touched by its own task alone. */
static DEFINE_SPINLOCK(queues_lock);
static LIST_HEAD(queues);

static void run(struct deferred *deferred)
{
	struct sk_buff *request = deferred->request;
	struct genl_info *info = &deferred->info;
	struct nlmsghdr *header = (struct nlmsghdr *)info->nlhdr;
	const int err = deferred->serve(&deferred->op, request, info);

	/* Netlink has pulled the message off, and an ack may point into it. */
	if ((u8 *)header < request->data)
		skb_push(request, request->data - (u8 *)header);
	if (err || header->nlmsg_flags & NLM_F_ACK)
		netlink_ack(request, header, err, info->extack);

	consume_skb(request);
	fput(deferred->socket);
	kfree(deferred);
}

static int run_queue(struct inode *inode, struct file *file)
{
	struct queue *queue = file->private_data;
	struct deferred *deferred, *next;

	spin_lock(&queues_lock);
	list_del(&queue->node);
	spin_unlock(&queues_lock);

	list_for_each_entry_safe(deferred, next, &queue->requests, node) {
		run(deferred);
		cond_resched();
	}
	kfree(queue);
	return 0;
}

static const struct file_operations queue_fops = {
	.owner = THIS_MODULE,
	.release = run_queue,
};

static struct queue *own_queue(void)
{
	struct queue *queue, *own = NULL;

	spin_lock(&queues_lock);
	list_for_each_entry(queue, &queues, node)
		if (queue->task == current)
			own = queue;
	spin_unlock(&queues_lock);
	return own;
}

bool kimap_should_defer(const struct sk_buff *skb, bool is_long)
{
	/* The kernel itself never returns to userspace. */
	if (!kimap_socket_file(skb) || current->flags & PF_KTHREAD)
		return false;
	return is_long || own_queue();
}

static struct queue *add_queue(void)
{
	struct queue *queue = kzalloc(sizeof(*queue), GFP_KERNEL_ACCOUNT);
	struct file *file;

	if (!queue)
		return ERR_PTR(-ENOMEM);
	file = anon_inode_getfile("[kimap]", &queue_fops, queue, 0);
	if (IS_ERR(file)) {
		kfree(queue);
		return ERR_CAST(file);
	}

	queue->task = current;
	INIT_LIST_HEAD(&queue->requests);
	spin_lock(&queues_lock);
	list_add(&queue->node, &queues);
	spin_unlock(&queues_lock);
	fput(file);
	return queue;
}

int kimap_defer(const struct genl_split_ops *op, struct sk_buff *skb, struct genl_info *info,
		kimap_serve_fn *serve)
{
	struct queue *queue = own_queue() ?: add_queue();
	struct deferred *deferred;

	if (IS_ERR(queue))
		return PTR_ERR(queue);
	if (queue->length == KIMAP_EXCHANGES_MAX) {
		GENL_SET_ERR_MSG(info, "too many requests in one system call");
		return -ENOSPC;
	}
	deferred = kzalloc(sizeof(*deferred), GFP_KERNEL_ACCOUNT);
	if (!deferred)
		return -ENOMEM;

	deferred->op = *op;
	deferred->serve = serve;
	deferred->request = skb_get(skb);
	deferred->socket = get_file(kimap_socket_file(skb));
	deferred->info = *info;
	deferred->info.attrs = memcpy(deferred->attrs, info->attrs, sizeof(deferred->attrs));
	deferred->info.extack = &deferred->extack;
	list_add_tail(&deferred->node, &queue->requests);
	queue->length++;

	/* As for a dump, this tells netlink that the ack is not its to send. */
	return -EINTR;
}
