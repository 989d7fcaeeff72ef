// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The search on AVX2. */

#include "../sbox.h"

typedef u64 vec __attribute__((__vector_size__(32), __aligned__(8), __may_alias__));

KIMAP_DEFINE_SBOX(sbox, vec)

#include "../slice.h"

KIMAP_DEFINE_SEARCH(kimap_search_avx2)
