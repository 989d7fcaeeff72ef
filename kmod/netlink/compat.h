/* SPDX-License-Identifier: GPL-2.0 */
/* Generic netlink as the newest kernel has it, for those from 6.1. */
#ifndef _KIMAP_NETLINK_COMPAT_H
#define _KIMAP_NETLINK_COMPAT_H

#include <linux/version.h>
#include <net/genetlink.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 2, 0)
#define genl_split_ops genl_ops
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 6, 0)
#define genl_info_dump(cb) genl_dumpit_info(cb)
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 8, 0)
#define KIMAP_MULTICAST_IS_FILTERED false
#define genlmsg_multicast_netns_filtered(family, net, skb, portid, group, gfp, filter, data) \
	((void)(filter), (void)(data), \
	 genlmsg_multicast_netns(family, net, skb, portid, group, gfp))
#else
#define KIMAP_MULTICAST_IS_FILTERED true
#endif

/*
 * A group's flags changed meaning, in stable kernels too. The wrong flag
 * compiles, and leaves the group open to everyone.
 */
#ifndef GENL_MCAST_CAP_NET_ADMIN
#define GENL_MCAST_CAP_NET_ADMIN GENL_UNS_ADMIN_PERM
#endif

#endif /* _KIMAP_NETLINK_COMPAT_H */
