// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The search on AVX-512F. */

#include "../base.h"

typedef long long vec __attribute__((__vector_size__(64), __aligned__(8), __may_alias__));

/* Any function of three inputs: bit 4a + 2b + c of @table is its value. */
#define ternary(table, a, b, c) __builtin_ia32_pternlogq512_mask(a, b, c, table, 0xff)

/* Seven gates, where two-input logic takes fifteen. */
static __always_inline void sbox(vec bit[4])
{
	const vec p = ternary(0x72, bit[1], bit[2], bit[3]);
	const vec q = ternary(0x9a, bit[1], bit[2], bit[3]);
	const vec r = ternary(0xa6, bit[1], bit[2], bit[3]);

	bit[1] = ternary(0xac, bit[0], p, q);
	bit[3] = ternary(0xc5, bit[0], p, q);
	bit[2] = ternary(0x87, r, bit[1], bit[3]);
	bit[0] ^= r;
}

#include "../slice.h"

KIMAP_DEFINE_SEARCH(kimap_search_avx512)
