/* SPDX-License-Identifier: GPL-2.0 */
/* How many more times something is to go wrong. */
#ifndef _KIMAPSIM_FAULT_COUNT_H
#define _KIMAPSIM_FAULT_COUNT_H

#include <limits.h>
#include <stdbool.h>

#define COUNT_ALWAYS UINT_MAX

static inline bool count_take(unsigned int *count)
{
	if (!*count)
		return false;
	if (*count != COUNT_ALWAYS)
		--*count;
	return true;
}

#endif /* _KIMAPSIM_FAULT_COUNT_H */
