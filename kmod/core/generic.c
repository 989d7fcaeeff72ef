// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The search on 64-bit words, for any processor. */

#include "sbox.h"

typedef u64 vec;

KIMAP_DEFINE_SBOX(sbox, vec)

#include "slice.h"

KIMAP_DEFINE_SEARCH(kimap_search_generic)
