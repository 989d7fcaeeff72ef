/* SPDX-License-Identifier: GPL-2.0 */
/* The core's search paths, outside the kernel. Link $(CORE), $(CORE_AES) and $(VECTOR). */
#ifndef _KIMAP_TESTS_SEARCH_PATHS_H
#define _KIMAP_TESTS_SEARCH_PATHS_H

#include "core/search.h"

#define PATHS_MAX 3

struct search_path {
	const char *name;
	kimap_search_fn *search;
};

/* Lists those that this processor has, the fastest first. Returns how many. */
static inline size_t usable_paths(enum kimap_cipher cipher, struct search_path paths[PATHS_MAX])
{
	size_t count = 0;

	if (cipher == KIMAP_AES) {
		paths[count++] = (struct search_path){ "aes-generic", kimap_aes_search_generic };
		return count;
	}
#if defined(__x86_64__)
	if (__builtin_cpu_supports("avx512f"))
		paths[count++] = (struct search_path){ "avx512", kimap_search_avx512 };
	if (__builtin_cpu_supports("avx2"))
		paths[count++] = (struct search_path){ "avx2", kimap_search_avx2 };
#elif defined(__aarch64__)
	paths[count++] = (struct search_path){ "neon", kimap_search_neon };
#endif
	paths[count++] = (struct search_path){ "generic", kimap_search_generic };
	return count;
}

#endif /* _KIMAP_TESTS_SEARCH_PATHS_H */
