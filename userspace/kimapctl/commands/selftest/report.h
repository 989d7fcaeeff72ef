/* SPDX-License-Identifier: GPL-2.0 */
/* What the selftest found. People pass it on, so it takes no key and no UID. */
#ifndef _KIMAPCTL_SELFTEST_REPORT_H
#define _KIMAPCTL_SELFTEST_REPORT_H

#include <limits.h>

#include "common/fault.h"

enum check {
	CHECK_ENROLMENT,
	CHECK_MIRROR,
	CHECK_END,
	CHECK_PADDING,
	CHECK_COUNTER,
	CHECK_SIGNATURE,
	CHECK_VERSION,
	CHECK_RANDOM_ID,
	CHECK_DELAY,
	CHECK_KEY_CHANGE,
	CHECK_RELEASE,
	CHECK_WEAR,
	CHECK_LOT,
	CHECK_LONG_APDU,
	CHECK_RESELECT,
	CHECK_REST,
	CHECK_LEAVE,
	CHECK_RETURN,
	CHECK_PULL,
	CHECK_OTHER_CARDS,
	CHECKS
};

enum outcome { NOT_TESTED, PASSED, FAILED };

struct report {
	char reader[PATH_MAX];
	char chip[32];		/* its hardware and software versions, in hex */
	struct fault stop;	/* what ended the test early, if anything */
	struct {
		enum outcome outcome;
		struct fault finding;
	} checks[CHECKS];
};

/* The first failure of a check stands, whatever is noted later. */
__printf(4, 5)
void report_note(struct report *report, enum check check, enum outcome outcome,
		 const char *format, ...);

/* Returns the exit status. */
int report_print(const struct report *report);

#endif /* _KIMAPCTL_SELFTEST_REPORT_H */
