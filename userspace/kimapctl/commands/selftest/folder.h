/* SPDX-License-Identifier: GPL-2.0 */
/* The folder of the selftest's own site. It lasts for as long as a tag may have its keys. */
#ifndef _KIMAPCTL_SELFTEST_FOLDER_H
#define _KIMAPCTL_SELFTEST_FOLDER_H

#include "site/site.h"

struct test_folder {
	char path[PATH_MAX];
	struct site site;
	int lock;
};

/* Makes it beside @state if need be, and locks it. Returns 1 if an earlier run left a site. */
int test_folder_open(struct test_folder *folder, const char *state, struct fault *fault);

/* Makes an empty site, in the place of any earlier one. */
int test_folder_renew(struct test_folder *folder, struct fault *fault);
int test_folder_remove_site(struct test_folder *folder, struct fault *fault);

/* Removes the folder, unless it has a site. */
void test_folder_close(struct test_folder *folder);

#endif /* _KIMAPCTL_SELFTEST_FOLDER_H */
