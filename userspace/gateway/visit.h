/* SPDX-License-Identifier: GPL-2.0 */
/* A tag's stay in the field: a fixed number of tries, and one verdict. */
#ifndef _KIMAP_GATEWAY_VISIT_H
#define _KIMAP_GATEWAY_VISIT_H

#include "air.h"
#include "gateway.h"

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

#endif /* _KIMAP_GATEWAY_VISIT_H */
