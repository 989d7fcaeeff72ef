// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * One request and its answer. libnl's own loop is not used: it loses errno
 * values, extended acks and a dump's failure, and frees buffers unwiped.
 */

#include <sys/socket.h>

#include "private.h"

#define ERRNO_MAX 4095

struct transaction {
	struct nlmsghdr *request;
	int (*take)(struct kimap *kimap, struct nlmsghdr *message, void *arg);
	void *arg;
	int err;		/* the first failure */
	bool interrupted;
	bool done;
};

static bool enable(struct nl_sock *socket, int option)
{
	const int on = 1;

	return !setsockopt(nl_socket_get_fd(socket), SOL_NETLINK, option, &on,
			   sizeof(on));
}

int kimap_nl_open(struct kimap *kimap, struct nl_sock **socket, int queue_len)
{
	struct nl_sock *new = nl_socket_alloc();
	int err;

	if (!new)
		return kimap_nl_fail(kimap, ENOMEM, "out of memory");

	/* Without CAP_ACK, a refusal would echo the keys in the request. */
	errno = EIO;
	if (genl_connect(new) ||
	    nl_socket_set_buffer_size(new, queue_len, KIMAP_NL_BUFFER_LEN) ||
	    !enable(new, NETLINK_CAP_ACK) || !enable(new, NETLINK_EXT_ACK)) {
		err = kimap_nl_fail_errno(kimap, "cannot open a netlink socket");
		nl_socket_free(new);
		return err;
	}
	*socket = new;
	return 0;
}

/*
 * Returns the length of the kernel's next datagram, for the caller to wipe, or
 * a negative errno value. It never waits, so no signal can interrupt it.
 */
ssize_t kimap_nl_receive(struct kimap *kimap, struct nl_sock *socket)
{
	for (;;) {
		struct sockaddr_nl sender = { };
		socklen_t sender_len = sizeof(sender);
		const ssize_t len = recvfrom(nl_socket_get_fd(socket),
					     kimap->datagram, KIMAP_NL_BUFFER_LEN,
					     MSG_DONTWAIT | MSG_TRUNC,
					     (struct sockaddr *)&sender, &sender_len);

		if (len < 0)
			return kimap_nl_fail_errno(kimap, "cannot read from the kernel");
		if (!sender.nl_pid && len <= KIMAP_NL_BUFFER_LEN)
			return len;
		explicit_bzero(kimap->datagram, KIMAP_NL_BUFFER_LEN);
		if (!sender.nl_pid)
			return kimap_nl_malformed(kimap);
	}
}

/* An ack and the end of a dump both start with an error code. */
static int verdict(struct kimap *kimap, struct nlmsghdr *request,
		   struct nlmsghdr *message)
{
	const int fixed_len = message->nlmsg_type == NLMSG_ERROR ?
			      sizeof(struct nlmsgerr) : sizeof(int);
	const int *code = nlmsg_data(message);

	if (nlmsg_datalen(message) < fixed_len || *code < -ERRNO_MAX)
		return kimap_nl_malformed(kimap);
	if (*code >= 0)
		return 0;
	return kimap_nl_refused(kimap, -*code, request,
				nlmsg_attrdata(message, fixed_len),
				message->nlmsg_flags & NLM_F_ACK_TLVS ?
				nlmsg_attrlen(message, fixed_len) : 0);
}

/* After a failure a dump is still read to its end, to leave the socket idle. */
static void step(struct kimap *kimap, struct transaction *t,
		 struct nlmsghdr *message)
{
	const bool last = message->nlmsg_type == NLMSG_ERROR ||
			  message->nlmsg_type == NLMSG_DONE;

	t->interrupted |= !!(message->nlmsg_flags & NLM_F_DUMP_INTR);
	t->done = last || !(t->request->nlmsg_flags & (NLM_F_DUMP | NLM_F_ACK));
	if (t->err)
		return;

	if (last)
		t->err = verdict(kimap, t->request, message);
	else if (message->nlmsg_type != t->request->nlmsg_type)
		t->err = kimap_nl_malformed(kimap);
	else if (t->take)
		t->err = t->take(kimap, message, t->arg);
}

/*
 * The kernel answers within send(), and refills a dump within each read. So a
 * command is two system calls, and an empty queue means that no answer is due.
 */
int kimap_nl_transact(struct kimap *kimap, struct nlmsghdr *request,
		      int (*take)(struct kimap *, struct nlmsghdr *, void *),
		      void *arg)
{
	struct transaction t = { .request = request, .take = take, .arg = arg };

	if (!kimap->socket) {
		t.err = kimap_nl_open(kimap, &kimap->socket, KIMAP_NL_BUFFER_LEN);
		if (t.err)
			return t.err;
	}

	request->nlmsg_seq = ++kimap->sequence;
	while (send(nl_socket_get_fd(kimap->socket), request, request->nlmsg_len, 0) < 0)
		if (errno != EINTR)
			return kimap_nl_fail_errno(kimap, "cannot write to the kernel");

	while (!t.done) {
		const ssize_t len = kimap_nl_receive(kimap, kimap->socket);
		struct nlmsghdr *message = kimap->datagram;

		if (len < 0) {
			/* Closing is the only way to cancel a dump. */
			nl_socket_free(kimap->socket);
			kimap->socket = NULL;
			return len == -EAGAIN ? kimap_nl_malformed(kimap) : len;
		}
		for (int left = len; nlmsg_ok(message, left); message = nlmsg_next(message, &left))
			if (!t.done && message->nlmsg_seq == request->nlmsg_seq)
				step(kimap, &t, message);
		explicit_bzero(kimap->datagram, len);
	}

	if (!t.err && t.interrupted)
		return kimap_nl_fail(kimap, EAGAIN,
				     "the list changed while it was being read: try again");
	return t.err;
}
