// SPDX-License-Identifier: GPL-2.0

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/module.h>
#include <linux/slab.h>
#include <asm/simd.h>

#include "compat.h"
#include "simd.h"

static char *wanted;
module_param_named(search, wanted, charp, 0444);
MODULE_PARM_DESC(search, "avx512, avx2, neon or generic (default: the fastest that works)");

struct search_path {
	const char *name;
	bool (*usable)(void);	/* NULL if it needs no vector unit */
	kimap_search_fn *search;
};

#if defined(CONFIG_X86_64)
#include <asm/cpufeature.h>
#include <asm/fpu/api.h>

static bool has_avx2(void)
{
	return boot_cpu_has(X86_FEATURE_AVX) && boot_cpu_has(X86_FEATURE_AVX2) &&
	       cpu_has_xfeatures(XFEATURE_MASK_SSE | XFEATURE_MASK_YMM, NULL);
}

static bool has_avx512(void)
{
	return has_avx2() && boot_cpu_has(X86_FEATURE_AVX512F) &&
	       cpu_has_xfeatures(XFEATURE_MASK_AVX512, NULL);
}
#elif defined(CONFIG_ARM64) && defined(CONFIG_KERNEL_MODE_NEON)
#include <asm/cpufeature.h>
#include <asm/neon.h>

static bool has_neon(void)
{
	return cpu_have_named_feature(ASIMD);
}
#endif

/* The fastest first. */
static const struct search_path paths[] = {
#if defined(CONFIG_X86_64)
	{ "avx512", has_avx512, kimap_search_avx512 },
	{ "avx2", has_avx2, kimap_search_avx2 },
#elif defined(CONFIG_ARM64) && defined(CONFIG_KERNEL_MODE_NEON)
	{ "neon", has_neon, kimap_search_neon },
#endif
	{ "generic", NULL, kimap_search_generic },
};

static const struct search_path *chosen __ro_after_init;

const char *kimap_simd_name(void)
{
	return chosen->name;
}

void kimap_simd_search(const struct kimap_group *group,
		       const struct kimap_group *ahead,
		       const struct kimap_query *query, struct kimap_lanes *hits,
		       struct kimap_scratch *scratch)
{
	if (!chosen->usable || !may_use_simd()) {
		kimap_search_generic(group, ahead, query, hits, scratch);
		return;
	}

#if defined(CONFIG_X86_64)
	kernel_fpu_begin();
	chosen->search(group, ahead, query, hits, scratch);
	kernel_fpu_end();
#elif defined(CONFIG_ARM64) && defined(CONFIG_KERNEL_MODE_NEON)
	scoped_ksimd()
		chosen->search(group, ahead, query, hits, scratch);
#endif
}

/* Plants a known key in one lane of each word, and expects just those back. */
static int __init check_known_answer(void)
{
	static const u8 key[16] __initconst = {
		0x69, 0x05, 0x2c, 0xb6, 0xa2, 0x8c, 0x70, 0x87,
		0x79, 0x14, 0x1b, 0x40, 0x5b, 0x6e, 0x9c, 0x76,
	};
	const struct kimap_query query = {
		.xt = 0x0e89adf9c0ef9a28ULL,
		.locator = 0x8dce1b4a56c40da6ULL,
	};
	struct {
		struct kimap_group group;
		struct kimap_scratch scratch;
		struct kimap_lanes planted, hits;
	} *test = kvzalloc(sizeof(*test), GFP_KERNEL);
	unsigned int w;
	int err;

	if (!test)
		return -ENOMEM;

	for (w = 0; w < KIMAP_GROUP_WORDS; w++) {
		kimap_group_set(&test->group, 64 * w + 9 * w, key);
		test->planted.word[w] = BIT_ULL(9 * w);
	}
	kimap_simd_search(&test->group, &test->group, &query, &test->hits,
			  &test->scratch);

	err = memcmp(&test->hits, &test->planted, sizeof(test->hits)) ? -EIO : 0;
	if (err)
		pr_err("the %s search fails its known answer\n", chosen->name);
	kvfree(test);
	return err;
}

int __init kimap_simd_choose(void)
{
	int err = -EINVAL;

	for (chosen = paths; chosen < paths + ARRAY_SIZE(paths); chosen++) {
		if (wanted && strcmp(wanted, chosen->name))
			continue;
		if (chosen->usable && !chosen->usable())
			continue;

		err = check_known_answer();
		if (err != -EIO)
			return err;
	}

	if (err == -EINVAL)
		pr_err("this processor has no search named %s\n", wanted);
	return err;
}
