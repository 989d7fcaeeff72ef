/* SPDX-License-Identifier: GPL-2.0 */
/* The log, on standard error. It never tells which tag was read. */
#ifndef _KIMAPD_LOG_H
#define _KIMAPD_LOG_H

#include <stdint.h>

#include "common/fault.h"

/* Starts this process's lines with @subject, which must last. */
void log_subject(const char *subject);

/* A line that keeps coming back is left out for a while. */
__printf(1, 2) void log_line(const char *format, ...);

/* Call it often: if the latest line was left out, it is said when that while ends. */
void log_catch_up(void);

/* Something that may be wrong for a long time. Zero it at first. */
struct trouble {
	uint64_t said;
};

/* Says @fault unless that is what it said last, or @well when @err is 0 again. */
void log_trouble(struct trouble *trouble, int err, const struct fault *fault,
		 const char *well);

#endif /* _KIMAPD_LOG_H */
