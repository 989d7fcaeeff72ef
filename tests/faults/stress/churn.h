/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Workers that create, use and delete the same few contexts with no regard for
 * each other, or for whether the module is loaded. A refusal that such a race
 * explains makes a worker start afresh, and any other fails it.
 */
#ifndef _KIMAP_STRESS_CHURN_H
#define _KIMAP_STRESS_CHURN_H

#include "workers.h"

struct score {
	atomic_uint reads;	/* exchanges that authenticated their tag */
	atomic_uint deletions;	/* of servers */
	atomic_uint clashes;	/* steps that another worker had taken */
};

/* They run until crowd_kill(). */
const struct score *churn_start(void);

#endif /* _KIMAP_STRESS_CHURN_H */
