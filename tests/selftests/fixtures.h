/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every test starts in a network namespace of its own, with one empty server
 * named "gate". The fixture's name says in which suites the test runs.
 */
#ifndef _KIMAP_SELFTESTS_FIXTURES_H
#define _KIMAP_SELFTESTS_FIXTURES_H

#include <kselftest_harness.h>

#include "exchange.h"

/* An emulated machine on a busy host can be very slow. */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 300

#define EXPECT_BYTES(expected, seen)	EXPECT_TRUE(bytes_equal(expected, seen))
#define EXPECT_DIFFERENT(one, other)	EXPECT_FALSE(bytes_equal(one, other))
#define EXPECT_RESULT(name, seen)	EXPECT_EQ(KIMAP_RESULT_##name, seen)
#define ASSERT_RESULT(name, seen)	ASSERT_EQ(KIMAP_RESULT_##name, seen)
#define EXPECT_REFUSED(error, attr, text) \
	EXPECT_TRUE(refused(error, attr, text))

/* The number of no context or exchange. */
#define ABSENT 0x7ffffff0

static __u32 server;

static inline void set_up(__u32 suite_id)
{
	isolate();
	use_suite(suite_id);
	server = server_new("gate");
}

FIXTURE(kimap128) {};
FIXTURE_SETUP(kimap128) { set_up(KIMAP_SUITE_KIMAP128); }
FIXTURE_TEARDOWN(kimap128) {}

FIXTURE(ntag424) {};
FIXTURE_SETUP(ntag424) { set_up(KIMAP_SUITE_NTAG424); }
FIXTURE_TEARDOWN(ntag424) {}

FIXTURE(locating) {};
FIXTURE_VARIANT(locating) { __u32 suite; };
FIXTURE_VARIANT_ADD(locating, kimap128) { KIMAP_SUITE_KIMAP128 };
FIXTURE_VARIANT_ADD(locating, ntag424) { KIMAP_SUITE_NTAG424 };
FIXTURE_SETUP(locating) { set_up(variant->suite); }
FIXTURE_TEARDOWN(locating) {}

FIXTURE(paper) {};
FIXTURE_VARIANT(paper) { __u32 suite; };
FIXTURE_VARIANT_ADD(paper, paper64) { KIMAP_SUITE_PAPER64 };
FIXTURE_VARIANT_ADD(paper, paper128) { KIMAP_SUITE_PAPER128 };
FIXTURE_SETUP(paper) { set_up(variant->suite); }
FIXTURE_TEARDOWN(paper) {}

/* Every suite that a tag context can have. */
FIXTURE(every) {};
FIXTURE_VARIANT(every) { __u32 suite; };
FIXTURE_VARIANT_ADD(every, paper64) { KIMAP_SUITE_PAPER64 };
FIXTURE_VARIANT_ADD(every, paper128) { KIMAP_SUITE_PAPER128 };
FIXTURE_VARIANT_ADD(every, kimap128) { KIMAP_SUITE_KIMAP128 };
FIXTURE_SETUP(every) { set_up(variant->suite); }
FIXTURE_TEARDOWN(every) {}

#endif /* _KIMAP_SELFTESTS_FIXTURES_H */
