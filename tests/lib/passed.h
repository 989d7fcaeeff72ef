/* SPDX-License-Identifier: GPL-2.0 */
/* Whether a test has passed so far. The harness of 6.12 keeps that elsewhere than 6.1's. */
#ifndef _KIMAP_TESTS_PASSED_H
#define _KIMAP_TESTS_PASSED_H

#include <kselftest_harness.h>

static inline bool has_passed(struct __test_metadata *test)
{
#ifdef XFAIL_ADD
	return __test_passed(test);
#else
	return test->passed;
#endif
}

#endif /* _KIMAP_TESTS_PASSED_H */
