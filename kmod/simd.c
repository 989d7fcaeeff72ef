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

static const struct search_path aes_path = { "generic", NULL, kimap_aes_search_generic };

static const struct search_path *chosen[] __ro_after_init = { [KIMAP_AES] = &aes_path };

const char *kimap_simd_name(enum kimap_cipher cipher)
{
	return chosen[cipher]->name;
}

void kimap_simd_search(enum kimap_cipher cipher, const void *group, const void *ahead,
		       const struct kimap_query *query, struct kimap_lanes *hits,
		       struct kimap_scratch *scratch)
{
	const struct search_path *path = chosen[cipher];

	if (!path->usable || !may_use_simd()) {
		if (cipher == KIMAP_AES)
			kimap_aes_search_generic(group, ahead, query, hits, scratch);
		else
			kimap_search_generic(group, ahead, query, hits, scratch);
		return;
	}

#if defined(CONFIG_X86_64)
	kernel_fpu_begin();
	path->search(group, ahead, query, hits, scratch);
	kernel_fpu_end();
#elif defined(CONFIG_ARM64) && defined(CONFIG_KERNEL_MODE_NEON)
	scoped_ksimd()
		path->search(group, ahead, query, hits, scratch);
#endif
}

/* Plants a known key in one lane of each word, and expects just those back. */
static int __init check_known_answer(enum kimap_cipher cipher)
{
	static const u8 key[16] __initconst = {
		0x69, 0x05, 0x2c, 0xb6, 0xa2, 0x8c, 0x70, 0x87,
		0x79, 0x14, 0x1b, 0x40, 0x5b, 0x6e, 0x9c, 0x76,
	};
	static const u8 uid[7] __initconst = { 0x04, 0x97, 0x74, 0xa6, 0xb0, 0x65, 0xa4 };
	static const struct kimap_query queries[] __initconst = {
		[KIMAP_PRESENT] = { .xt = 0x0e89adf9c0ef9a28ULL, .locator = 0x8dce1b4a56c40da6ULL },
		[KIMAP_AES].block = {
			0x3f, 0x66, 0x24, 0x5e, 0x6d, 0x74, 0xd8, 0xc4,
			0xcc, 0xd3, 0xd5, 0x09, 0x95, 0x8f, 0xb8, 0xba,
		},
	};
	struct {
		union {
			struct kimap_group present;
			struct kimap_aes_group aes;
		} group;
		struct kimap_scratch scratch;
		struct kimap_lanes planted, hits;
	} *test = kvzalloc(sizeof(*test), GFP_KERNEL);
	unsigned int w;
	int err;

	if (!test)
		return -ENOMEM;

	for (w = 0; w < KIMAP_GROUP_WORDS; w++) {
		if (cipher == KIMAP_AES)
			kimap_aes_group_set(&test->group.aes, 64 * w + 9 * w, key, uid);
		else
			kimap_group_set(&test->group.present, 64 * w + 9 * w, key);
		test->planted.word[w] = BIT_ULL(9 * w);
	}
	kimap_simd_search(cipher, &test->group, &test->group, &queries[cipher], &test->hits,
			  &test->scratch);

	err = memcmp(&test->hits, &test->planted, sizeof(test->hits)) ? -EIO : 0;
	if (err)
		pr_err("the %s %ssearch fails its known answer\n", kimap_simd_name(cipher),
		       cipher == KIMAP_AES ? "AES " : "");
	kvfree(test);
	return err;
}

static int __init choose_present(void)
{
	const struct search_path *path;
	int err = -EINVAL;

	for (path = paths; path < paths + ARRAY_SIZE(paths); path++) {
		if (wanted && strcmp(wanted, path->name))
			continue;
		if (path->usable && !path->usable())
			continue;

		chosen[KIMAP_PRESENT] = path;
		err = check_known_answer(KIMAP_PRESENT);
		if (err != -EIO)
			return err;
	}

	if (err == -EINVAL)
		pr_err("this processor has no search named %s\n", wanted);
	return err;
}

int __init kimap_simd_choose(void)
{
	return choose_present() ?: check_known_answer(KIMAP_AES);
}
