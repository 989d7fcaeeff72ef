/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_COMMON_PROCESS_H
#define _KIMAP_COMMON_PROCESS_H

#include <errno.h>
#include <signal.h>
#include <stdbool.h>

static inline bool process_is_gone(int pid)
{
	return pid > 0 && kill(pid, 0) && errno == ESRCH;
}

#endif /* _KIMAP_COMMON_PROCESS_H */
