/* SPDX-License-Identifier: GPL-2.0 */
/* An outlet takes events to the site's software. Each has a process to itself. */
#ifndef _KIMAPD_OUTLET_H
#define _KIMAPD_OUTLET_H

#include "config.h"
#include "store/history.h"

#define BATCH_MAX 64

/* JSON lines, end to end. Line i runs from @starts[i] to @starts[i + 1]. */
struct batch {
	char *text;
	size_t starts[BATCH_MAX + 1];
	size_t count;
};

/* A call that waits does so for no longer than job_may_finish() allows. */
struct outlet {
	const char *name;
	int retry_max_ms;
	/* Opens what is not open, and keeps it alive. Called every second or so. */
	int (*tend)(const struct config *config, struct fault *fault);
	/* Even if it fails, the first @done lines are safe with the consumer. */
	int (*send)(const struct config *config, const struct batch *batch,
		    size_t *done, struct fault *fault);
	void (*close)(void);
};

extern const struct outlet jsonl_outlet, mqtt_outlet;

/* That of its section. */
const char *outlet_name(enum store_outlet outlet);

/* Checks the files that [mqtt] names. */
int mqtt_check(const struct config *config, struct fault *fault);

#endif /* _KIMAPD_OUTLET_H */
