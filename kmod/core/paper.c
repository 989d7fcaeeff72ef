// SPDX-License-Identifier: GPL-2.0 OR MIT
/* paper64 and paper128: Figure 1 of the paper, on values of n bytes. */

#include "hash.h"
#include "suite.h"

/* Appends @len bytes at @end, and returns the new end. */
static u8 *join(u8 *end, const u8 *bytes, size_t len)
{
	kimap_copy(end, bytes, len);
	return end + len;
}

static void hash(size_t n, u8 *digest, u8 *input, const u8 *end)
{
	if (n == 8)
		kimap_dm_present80(digest, input, end - input);
	else
		kimap_h_present128(digest, input, end - input);
	kimap_wipe(input, end - input);
}

static void paper_sigma(size_t n, const struct kimap_run *run, const u8 *k,
			const u8 *delta, u8 *sigma)
{
	u8 x[KIMAP_KEY_MAX], in[KIMAP_KEY_MAX * 7 / 2], *end;

	kimap_xor(x, delta, k, n);

	/* sigma = H(k' || x || xs || xt) */
	end = join(join(join(join(in, k, n / 2), x, n), run->xs, n), run->xt, n);
	hash(n, sigma, in, end);

	kimap_wipe(x, sizeof(x));
}

static void paper_finish(size_t n, const struct kimap_run *run, const u8 *k,
			 const u8 *delta, u8 *confirm, u8 *next_key)
{
	u8 x[KIMAP_KEY_MAX], sk[KIMAP_KEY_MAX], in[KIMAP_KEY_MAX * 3], *end;
	const size_t half = n / 2;

	kimap_xor(x, delta, k, n);

	/* sk = k' || x' */
	join(join(sk, k, half), x, half);

	/* confirm = H(xt || xs || sk) */
	end = join(join(join(in, run->xt, n), run->xs, n), sk, n);
	hash(n, confirm, in, end);

	/* next key = H(k'' || x'' || xs) */
	end = join(join(join(in, k + half, half), x + half, half), run->xs, n);
	hash(n, next_key, in, end);

	kimap_wipe(x, sizeof(x));
	kimap_wipe(sk, sizeof(sk));
}

static void hello64(struct kimap_run *run, const u8 *k, u8 *hello)
{
	kimap_copy(hello, run->xt, 8);
}

static void sigma64(struct kimap_run *run, const u8 *k, const u8 *delta,
		    u8 *sigma)
{
	paper_sigma(8, run, k, delta, sigma);
}

static void finish64(const struct kimap_run *run, const u8 *k, const u8 *delta,
		     u8 *confirm, u8 *next_key)
{
	paper_finish(8, run, k, delta, confirm, next_key);
}

const struct kimap_suite kimap_paper64 = {
	.id = 1,
	.key_len = 8,
	.word_len = 8,
	.hello_len = 8,
	.broadcast = true,
	.hello = hello64,
	.sigma = sigma64,
	.finish = finish64,
};

static void hello128(struct kimap_run *run, const u8 *k, u8 *hello)
{
	kimap_copy(hello, run->xt, 16);
}

static void sigma128(struct kimap_run *run, const u8 *k, const u8 *delta,
		     u8 *sigma)
{
	paper_sigma(16, run, k, delta, sigma);
}

static void finish128(const struct kimap_run *run, const u8 *k,
		      const u8 *delta, u8 *confirm, u8 *next_key)
{
	paper_finish(16, run, k, delta, confirm, next_key);
}

const struct kimap_suite kimap_paper128 = {
	.id = 2,
	.key_len = 16,
	.word_len = 16,
	.hello_len = 16,
	.broadcast = true,
	.hello = hello128,
	.sigma = sigma128,
	.finish = finish128,
};
