/* SPDX-License-Identifier: GPL-2.0 */
/* A tag's stay in the field: a fixed number of tries, and one verdict. */
#ifndef _KIMAP_AUTH_VISIT_H
#define _KIMAP_AUTH_VISIT_H

#include "air.h"
#include "exchange.h"
#include "site/gateway.h"

enum visit_result {
	VISIT_AUTHENTICATED,
	VISIT_UNKNOWN,
	VISIT_REVOKED,
	VISIT_INTERRUPTED,
};

struct visit {
	enum visit_result result;
	bool identified;	/* @label and @period are the tag's */
	char label[LABEL_MAX + 1];
	uint64_t period;
	struct fault reason;	/* if there is more to say than @result */
	bool tag_left;		/* any tag that the link has now is another */
};

const char *visit_result_name(enum visit_result result);

/*
 * Reads the link's tag. @visit is filled in even when this fails, which it does
 * if the store or the kernel did and the tag was not authenticated.
 */
int visit_run(struct gateway *gateway, struct air_link *link, struct visit *visit);

/* For those who run the tries themselves. A visit starts as visit_interrupt() leaves it. */

int visit_tries(const struct gateway *gateway);

/* Adds the @outcome of a try to the verdict. Fails if the store does. */
int visit_judge(struct gateway *gateway, const struct air_link *link,
		const struct exchange_outcome *outcome, struct visit *visit);
void visit_interrupt(struct visit *visit, const char *reason);

#endif /* _KIMAP_AUTH_VISIT_H */
