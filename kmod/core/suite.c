// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Apart from the suites themselves, so that a tag links only its own. */

#include "suite.h"

const struct kimap_suite *kimap_suite_find(unsigned int id)
{
	static const struct kimap_suite *const suites[] = {
		&kimap_paper64, &kimap_paper128, &kimap_kimap128, NULL
	};
	const struct kimap_suite *const *suite = suites;

	while (*suite && (*suite)->id != id)
		suite++;
	return *suite;
}
