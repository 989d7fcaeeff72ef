// SPDX-License-Identifier: GPL-2.0

#include "cost.h"

#define LC_MAX		240
#define AID_LEN		6
#define APDU_HEADER	5
#define STATUS_WORD	2

/* Around each APDU: a frame of 10 bytes each way, and an ACK of 6. */
#define PN532_OVERHEAD	26
#define UART_BITS	10

struct cost cost_in_paper(void)
{
	/* It counts only the tag's answers on the serial line. */
	return (struct cost){
		.cipher_calls = 3,
		.random_words = 1,
		.to_tag_bits = 3 * 64,
		.from_tag_bits = 2 * 64,
		.serial_bits = 2 * 64,
	};
}

static uint64_t pairs(const struct kimap_suite_info *suite, uint64_t enrolled)
{
	return suite->broadcast ? enrolled : 1;
}

static size_t pair_len(const struct kimap_suite_info *suite)
{
	return suite->nonce_len + suite->key_len;
}

/* The padding is at least a byte. H-PRESENT-128 makes two calls a block. */
static uint64_t hash_calls(const struct kimap_suite_info *suite, size_t len)
{
	return suite->id == KIMAP_SUITE_PAPER64 ? len / 10 + 1 : 2 * (len / 8 + 1);
}

static uint64_t cipher_calls(const struct kimap_suite_info *suite, uint64_t enrolled)
{
	const size_t k = suite->key_len, nonce = suite->nonce_len;

	/* locator, a (two) and proof; b and sigma; confirm and the next key (two) */
	if (suite->id == KIMAP_SUITE_KIMAP128)
		return 4 + 2 + 3;

	/* H(k' || x || xs || xt) for each pair; H(xt || xs || sk); H(k'' || x'' || xs) */
	return enrolled * hash_calls(suite, k / 2 + k + 2 * nonce) +
	       hash_calls(suite, 2 * nonce + k) + hash_calls(suite, k + nonce);
}

struct cost cost_bare(const struct kimap_suite_info *suite, uint64_t enrolled)
{
	struct cost cost = {
		.cipher_calls = cipher_calls(suite, enrolled),
		/* xt, and the CONFIRM of a failure, which is drawn in any case. */
		.random_words = 2 * suite->nonce_len / 8,
		.to_tag_bits = 8 * (suite->nonce_len + pairs(suite, enrolled) * pair_len(suite)),
		.from_tag_bits = 8 * (suite->hello_len + suite->nonce_len),
	};

	cost.serial_bits = cost.to_tag_bits + cost.from_tag_bits;
	return cost;
}

struct cost cost_framed(const struct kimap_suite_info *suite, uint64_t enrolled)
{
	const uint64_t per_offer = LC_MAX / pair_len(suite);
	const uint64_t commands = 2 + (pairs(suite, enrolled) + per_offer - 1) / per_offer;
	struct cost cost = cost_bare(suite, enrolled);

	/* The CHALLENGE and the last OFFER close with 00. */
	cost.to_tag_bits += 8 * (commands * APDU_HEADER + AID_LEN + 2);
	cost.from_tag_bits += 8 * commands * STATUS_WORD;
	cost.serial_bits = UART_BITS * ((cost.to_tag_bits + cost.from_tag_bits) / 8 +
					commands * PN532_OVERHEAD);
	return cost;
}
