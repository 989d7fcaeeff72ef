/* SPDX-License-Identifier: GPL-2.0 */
/* A tag's stay in the field: the one verdict on all of its tries. */
#ifndef _KIMAP_AUTH_VISIT_H
#define _KIMAP_AUTH_VISIT_H

#include "exchange.h"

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

/* Adds a try that has ended to the verdict. Fails if the store does. */
int visit_judge(struct gateway *gateway, const struct exchange *exchange, struct visit *visit);
void visit_interrupt(struct visit *visit, const char *reason);

#endif /* _KIMAP_AUTH_VISIT_H */
