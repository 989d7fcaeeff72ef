/* SPDX-License-Identifier: GPL-2.0 */
/* The first process, which starts the jobs and replaces those that fail. */
#ifndef _KIMAPD_SUPERVISOR_H
#define _KIMAPD_SUPERVISOR_H

#include "job.h"

/* Takes a @daemon that has only its configuration. Returns the exit status. */
int supervise(struct daemon *daemon);

#endif /* _KIMAPD_SUPERVISOR_H */
