/* SPDX-License-Identifier: GPL-2.0 */
/* The status, as a text file for Prometheus. */
#ifndef _KIMAPD_METRICS_H
#define _KIMAPD_METRICS_H

#include "job.h"

/* Replaces the file if it is out of date. With @up false, the daemon is ending. */
void metrics_update(const struct daemon *daemon, bool up);

#endif /* _KIMAPD_METRICS_H */
