// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The search on AVX-512F. */

#include "../base.h"

typedef u64 vec __attribute__((__vector_size__(64), __aligned__(8), __may_alias__));

/* Any function of three inputs: bit 4a + 2b + c of @table is its value. */
#define ternary(table, a, b, c) ({							\
	vec __a = (a);									\
											\
	__asm__("vpternlogq %3, %2, %1, %0" : "+v"(__a) : "v"(b), "v"(c), "i"(table));	\
	__a;										\
})

/*
 * The circuit of sbox.h in eight gates. Seven would do, but the instruction
 * overwrites its first input, and in this order no value needs a copy.
 */
static __always_inline void sbox(vec bit[4])
{
	const vec middle = bit[1] ^ bit[2];
	const vec upper = ternary(0x78, bit[3], bit[2], middle);	/* a ^ (b & c) */
	const vec choice = ternary(0x78, bit[2], upper, middle);
	const vec low = bit[0] ^ upper;

	bit[1] = ternary(0x1e, low ^ middle, bit[0], choice);		/* a ^ (b | c) */
	bit[3] = ternary(0x69, choice, bit[1], bit[0]);			/* ~(a ^ b ^ c) */
	bit[2] = ternary(0x87, upper, bit[1], bit[3]);			/* ~(a ^ (b & c)) */
	bit[0] = low;
}

#include "../slice.h"

KIMAP_DEFINE_SEARCH(kimap_search_avx512)
