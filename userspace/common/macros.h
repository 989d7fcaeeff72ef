/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_COMMON_MACROS_H
#define _KIMAP_COMMON_MACROS_H

#include <stddef.h>

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))
#endif

#define STRINGIFY_TOKENS(x) #x
#define STRINGIFY(x) STRINGIFY_TOKENS(x)

#ifndef container_of
#define container_of(pointer, type, member) \
	((type *)((char *)(pointer) - offsetof(type, member)))
#endif

#endif /* _KIMAP_COMMON_MACROS_H */
