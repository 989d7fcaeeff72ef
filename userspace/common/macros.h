/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_COMMON_MACROS_H
#define _KIMAP_COMMON_MACROS_H

#include <stddef.h>

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))
#endif

#define STRINGIFY_TOKENS(x) #x
#define STRINGIFY(x) STRINGIFY_TOKENS(x)

/* sparse and checkpatch each misread the plainer ways to name a pointer to a function. */
#define ADDRESS_OF(function) (&(function))

#ifndef container_of
#define container_of(pointer, type, member) \
	((type *)((char *)(pointer) - offsetof(type, member)))
#endif

#endif /* _KIMAP_COMMON_MACROS_H */
