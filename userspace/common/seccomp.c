// SPDX-License-Identifier: GPL-2.0

#include <linux/netlink.h>
#include <sys/prctl.h>
#include <sys/socket.h>

#include "common/seccomp.h"

bool seccomp_confine(uint32_t otherwise, int (*add_rules)(scmp_filter_ctx filter))
{
	scmp_filter_ctx filter;
	bool loaded;

	if (prctl(PR_GET_SECCOMP, 0, 0, 0, 0) < 0 && errno == EINVAL)
		return true;

	filter = seccomp_init(otherwise);
	loaded = filter && !add_rules(filter) && !seccomp_load(filter);
	seccomp_release(filter);
	return loaded;
}

/* io_uring can make a socket too. */
static int refuse_generic_netlink(scmp_filter_ctx filter)
{
	return seccomp_rule_add(filter, SECCOMP_REFUSE, SCMP_SYS(socket), 2,
				SCMP_CMP(0, SCMP_CMP_MASKED_EQ, UINT32_MAX, AF_NETLINK),
				SCMP_CMP(2, SCMP_CMP_MASKED_EQ, UINT32_MAX, NETLINK_GENERIC)) ?:
	       seccomp_rule_add(filter, SECCOMP_REFUSE, SCMP_SYS(io_uring_setup), 0);
}

bool seccomp_shut_out_module(void)
{
	return seccomp_confine(SCMP_ACT_ALLOW, refuse_generic_netlink);
}
