/* SPDX-License-Identifier: GPL-2.0 */
/* A site of the suite ntag424 for one test. A failure here ends the process. */
#ifndef _KIMAP_TESTS_NTAG424_SITE_H
#define _KIMAP_TESTS_NTAG424_SITE_H

#include "auth/enrol.h"
#include "auth/loop.h"

typedef int tag_job(struct gateway *gateway, struct air_link *link, const char *label,
		    struct visit *visit);

extern struct gateway the_gateway;
extern struct fault the_fault;
extern struct visit the_visit;

void make_site(void);
void remove_site(void);
void open_site(void);

/* Does the job to the tag that reader_find() gives, as a new command would. */
int run_job(tag_job *job, const char *label);

/* Is that tag authenticated as @label? */
bool reads_as(const char *label);

/* How many of the label's records are not revoked: 0, 1, or 2 for more. */
int live_records(const char *label);

#endif /* _KIMAP_TESTS_NTAG424_SITE_H */
