/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The test of one tag at one reader. A call that returns false has ended the test, and
 * the report says why.
 */
#ifndef _KIMAPCTL_SELFTEST_H
#define _KIMAPCTL_SELFTEST_H

#include "auth/poller.h"
#include "auth/suites/ntag424/apdu.h"
#include "report.h"

struct selftest {
	int64_t timeout_ms;	/* for each thing that the person is asked to do */
	unsigned int pulls;
	struct poller poller;
	struct report report;
	bool key_lost;		/* the tag was enrolled, and is unknown now */
};

/* person.c */

/* Tells the person what to do, or what goes on. */
__printf(1, 2) void person_tell(const char *format, ...);
bool person_agrees(void);

/* Each waits until the reader has seen it done. */
bool person_brings_tag(struct selftest *test, const char *request);
bool person_takes_tag(struct selftest *test);

/* Leaves the test's own tag on the link, just authenticated. It asks for the tag if need be. */
bool person_shows_tag(struct selftest *test);

/* Notes why the test ends. */
bool selftest_stop(struct selftest *test, const char *reason);

/* chip.c, stay.c and pull.c. All begin with an enrolled tag. */

bool selftest_commands(struct selftest *test);
bool selftest_stays(struct selftest *test);
bool selftest_pulls(struct selftest *test);

/* Reads the link's tag, which may still be in the session of its last read. */
static inline int selftest_read(struct selftest *test, struct visit *visit)
{
	struct air_link *link = &test->poller.link;

	if (ntag424_end(link) == AIR_OK)
		return loop_read_tag(test->poller.gateway, link, visit);
	*visit = (struct visit){ .result = VISIT_INTERRUPTED, .reason = link->fault };
	visit->tag_left = !air_find(link);
	return 0;
}

/* Gives a fresh locator. */
static inline enum air_result selftest_locate(struct air_link *link,
					      uint8_t locator[KIMAP_BLOCK_LEN])
{
	return ntag424_end(link) ?: ntag424_select(link) ?:
	       ntag424_locate(link, locator, KIMAP_BLOCK_LEN);
}

#endif /* _KIMAPCTL_SELFTEST_H */
