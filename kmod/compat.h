/* SPDX-License-Identifier: GPL-2.0 */
/* The module is written for the newest kernel; this serves those from 6.1. */
#ifndef _KIMAP_COMPAT_H
#define _KIMAP_COMPAT_H

#include <crypto/algapi.h>	/* crypto_memneq(), wherever it now is */

#if defined(CONFIG_ARM64) && defined(CONFIG_KERNEL_MODE_NEON)
#include <asm/simd.h>
#ifndef scoped_ksimd
#define scoped_ksimd() \
	for (bool __once = (kernel_neon_begin(), true); __once; kernel_neon_end(), __once = false)
#endif
#endif

#endif /* _KIMAP_COMPAT_H */
