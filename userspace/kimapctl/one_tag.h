/* SPDX-License-Identifier: GPL-2.0 */
/* What enroll and release share: they wait for one tag, and change it. */
#ifndef _KIMAPCTL_ONE_TAG_H
#define _KIMAPCTL_ONE_TAG_H

#include "auth/enrol.h"
#include "kimapctl/console.h"

#define ONE_TAG_TIMEOUT_MS	10000
#define ONE_TAG_TIMEOUT_HELP	"  --timeout SECONDS  how long to wait for a tag (default 10)\n"

struct one_tag {
	const char *label;
	const char *reader;
	int64_t timeout_ms;
	const char *awaited;	/* as in "waiting for ..." */
	const char *done;	/* as in "nothing was ..." */
	int (*change)(struct gateway *gateway, struct air_link *link, const char *label,
		      struct visit *visit);
};

/* Prints the result, or fails with the gateway's fault filled in. */
int change_one_tag(struct gateway *gateway, const struct one_tag *job);

#endif /* _KIMAPCTL_ONE_TAG_H */
