// SPDX-License-Identifier: GPL-2.0
/* Preloaded, it tells of each search pass that a program asks the kernel for. */

#include <linux/genetlink.h>
#include <stdio.h>
#include <sys/socket.h>

#include "kimap.h"

ssize_t send(int fd, const void *bytes, size_t len, int flags)
{
	const struct nlmsghdr *message = bytes;
	const struct genlmsghdr *request = NLMSG_DATA(message);

	if (len >= NLMSG_HDRLEN + GENL_HDRLEN && message->nlmsg_type != GENL_ID_CTRL &&
	    request->cmd == KIMAP_CMD_EXCHANGE_HELLO)
		fputs("a search pass\n", stderr);
	return sendto(fd, bytes, len, flags, NULL, 0);
}
