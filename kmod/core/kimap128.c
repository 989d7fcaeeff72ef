// SPDX-License-Identifier: GPL-2.0 OR MIT
/* kimap128: whole keys, and a locator in place of the broadcast. */

#include "hash.h"
#include "suite.h"

static u64 f(u64 h, const u8 m[16])
{
	return kimap_dm128_step(h, m);
}

static void kimap128_hello(struct kimap_run *run, const u8 *k, u8 *hello)
{
	u8 *locator = hello + 8, *proof = hello + 16, xs_xt[16];

	kimap_copy(xs_xt, run->xs, 8);
	kimap_copy(xs_xt + 8, run->xt, 8);

	kimap_copy(hello, run->xt, 8);
	kimap_store64(locator, f(kimap_load64(run->xt), k));
	run->a = f(f(0, k), xs_xt);
	kimap_store64(proof, f(run->a ^ 1, k));
}

static void kimap128_sigma(struct kimap_run *run, const u8 *k, const u8 *delta,
			   u8 *sigma)
{
	run->b = f(run->a, delta);
	kimap_store64(sigma, f(run->b ^ 2, k));
}

static void kimap128_finish(const struct kimap_run *run, const u8 *k,
			    const u8 *delta, u8 *confirm, u8 *next_key)
{
	u8 sk[16];

	kimap_xor(sk, delta, k, sizeof(sk));
	kimap_store64(confirm, f(run->b ^ 3, sk));
	kimap_store64(next_key, f(run->b ^ 4, sk));
	kimap_store64(next_key + 8, f(run->b ^ 5, sk));
	kimap_wipe(sk, sizeof(sk));
}

const struct kimap_suite kimap_kimap128 = {
	.id = 3,
	.key_len = 16,
	.word_len = 8,
	.hello_len = 24,
	.hello = kimap128_hello,
	.sigma = kimap128_sigma,
	.finish = kimap128_finish,
};
