/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_TESTS_LEAKS_H
#define _KIMAP_TESTS_LEAKS_H

#include <sanitizer/lsan_interface.h>
#include <stdbool.h>

/* The harness ends each test with _exit(), which skips the usual check. */
static inline bool has_leaks(void)
{
	return __lsan_do_recoverable_leak_check();
}

#endif /* _KIMAP_TESTS_LEAKS_H */
