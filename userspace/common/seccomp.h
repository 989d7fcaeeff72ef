/* SPDX-License-Identifier: GPL-2.0 */
/* Both return false if the filter cannot be loaded. A kernel without seccomp passes. */
#ifndef _KIMAP_COMMON_SECCOMP_H
#define _KIMAP_COMMON_SECCOMP_H

#include <errno.h>
#include <seccomp.h>
#include <stdbool.h>

#define SECCOMP_REFUSE SCMP_ACT_ERRNO(EPERM)

bool seccomp_confine(uint32_t otherwise, int (*add_rules)(scmp_filter_ctx filter));

/* For a process whose group may use the module, and that has no need to. */
bool seccomp_shut_out_module(void);

#endif /* _KIMAP_COMMON_SECCOMP_H */
