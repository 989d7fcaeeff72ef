/* SPDX-License-Identifier: GPL-2.0 */
/* Time for deadlines and for history. Nothing in the protocol is ordered by a clock. */
#ifndef _KIMAP_COMMON_CLOCK_H
#define _KIMAP_COMMON_CLOCK_H

#include <poll.h>
#include <stdint.h>
#include <time.h>

static inline int64_t clock_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static inline int64_t wall_clock_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* A signal ends the pause early. */
static inline void pause_ms(int ms)
{
	poll(NULL, 0, ms);
}

#endif /* _KIMAP_COMMON_CLOCK_H */
