// SPDX-License-Identifier: GPL-2.0

#include <endian.h>
#include <err.h>
#include <openssl/evp.h>
#include <string.h>

#include "baselines.h"
#include "core/present.h"

static void present_encrypt(const u8 key[16], const u8 block[16], u8 want[16])
{
	kimap_store64(want, kimap_present128(key, kimap_load64(block)));
}

/* For each byte of the state, its two S-boxes and the permutation in one look-up. */
static u64 round_table[8][256];
static u8 byte_sbox[256];

static void make_tables(void)
{
	static const u8 sbox[16] = { 12, 5, 6, 11, 9, 0, 10, 13, 3, 14, 15, 8, 4, 7, 1, 2 };

	for (unsigned int value = 0; value < 256; value++) {
		byte_sbox[value] = sbox[value >> 4] << 4 | sbox[value & 15];
		for (unsigned int bit = 0; bit < 64; bit++)
			round_table[bit / 8][value] |= (u64)(byte_sbox[value] >> bit % 8 & 1) <<
						       (bit % 4 * 16 + bit / 4);
	}
}

static u64 present_by_table(const u8 key[16], u64 state)
{
	u64 halves[2], high, low;

	memcpy(halves, key, sizeof(halves));
	high = be64toh(halves[0]);
	low = be64toh(halves[1]);

	for (u64 round = 1; round <= KIMAP_PRESENT_ROUNDS; round++) {
		const u64 in = state ^ high, turned = high << 61 | low >> 3;

		state = 0;
#pragma GCC unroll 8
		for (int i = 0; i < 8; i++)
			state |= round_table[i][(u8)(in >> (8 * i))];
		low = (low << 61 | high >> 3) ^ round << 62;
		high = ((u64)byte_sbox[turned >> 56] << 56 | turned << 8 >> 8) ^ round >> 2;
	}
	return state ^ high;
}

static u32 present_find(const struct plain_key *keys, u32 count, const u8 *block, const u8 *want)
{
	const u64 plain = kimap_load64(block), cipher = kimap_load64(want);
	u32 found = count;

	for (u32 i = 0; i < count; i++)
		if (present_by_table(keys[i].bytes, plain) == cipher)
			found = i;
	return found;
}

static struct evp_cipher_ctx_st *aes;

static void aes_encrypt(const u8 key[16], const u8 block[16], u8 want[16])
{
	int len;

	if (!EVP_EncryptInit_ex2(aes, NULL, key, NULL, NULL) ||
	    !EVP_EncryptUpdate(aes, want, &len, block, 16))
		errx(1, "OpenSSL failed");
}

static u32 aes_find(const struct plain_key *keys, u32 count, const u8 *block, const u8 *want)
{
	u32 found = count;
	u8 got[16];

	for (u32 i = 0; i < count; i++) {
		aes_encrypt(keys[i].bytes, block, got);
		if (!memcmp(got, want, sizeof(got)))
			found = i;
	}
	return found;
}

#ifdef __x86_64__
#include <immintrin.h>

#define VECTORS 8

/* Four keys a vector, each round key made as it is needed. @count is a multiple of 32. */
__attribute__((__target__("avx512f,avx512bw,vaes")))
static u32 vaes_find(const struct plain_key *keys, u32 count, const u8 *block, const u8 *want)
{
	static const u8 constants[10] = { 1, 2, 4, 8, 16, 32, 64, 128, 27, 54 };
	const __m512i plain = _mm512_broadcast_i32x4(_mm_loadu_si128((const void *)block));
	const __m512i cipher = _mm512_broadcast_i32x4(_mm_loadu_si128((const void *)want));
	const __m512i last_word_turned = _mm512_set1_epi32(0x0c0f0e0d);
	u32 found = count;

	for (u32 first = 0; first < count; first += 4 * VECTORS) {
		__m512i key[VECTORS], state[VECTORS];

#pragma GCC unroll 8
		for (int v = 0; v < VECTORS; v++) {
			key[v] = _mm512_loadu_si512(&keys[first + 4 * v]);
			state[v] = key[v] ^ plain;
		}
#pragma GCC unroll 10
		for (int round = 0; round < 10; round++) {
			const __m512i constant = _mm512_set1_epi32(constants[round]);

#pragma GCC unroll 8
			for (int v = 0; v < VECTORS; v++) {
				__m512i word = _mm512_shuffle_epi8(key[v], last_word_turned);

				word = _mm512_aesenclast_epi128(word, constant);
				key[v] ^= _mm512_bslli_epi128(key[v], 4);
				key[v] ^= _mm512_bslli_epi128(key[v], 8) ^ word;
				state[v] = round < 9 ? _mm512_aesenc_epi128(state[v], key[v]) :
						       _mm512_aesenclast_epi128(state[v], key[v]);
			}
		}
#pragma GCC unroll 8
		for (int v = 0; v < VECTORS; v++) {
			const unsigned int same = _mm512_cmpeq_epi64_mask(state[v], cipher);
			const unsigned int both = (same >> 1) & same & 0x55;

			if (both)
				found = first + 4 * v + __builtin_ctz(both) / 2;
		}
	}
	return found;
}
#endif

size_t usable_baselines(struct baseline baselines[BASELINES_MAX])
{
	size_t count = 0;

	make_tables();
	aes = EVP_CIPHER_CTX_new();
	if (!aes || !EVP_EncryptInit_ex2(aes, EVP_aes_128_ecb(), NULL, NULL, NULL))
		errx(1, "OpenSSL has no AES-128");

	baselines[count++] = (struct baseline){
		"PRESENT-128 by tables", present_encrypt, present_find
	};
	baselines[count++] = (struct baseline){ "AES-128 by OpenSSL", aes_encrypt, aes_find };
#ifdef __x86_64__
	if (__builtin_cpu_supports("vaes") && __builtin_cpu_supports("avx512bw"))
		baselines[count++] = (struct baseline){ "AES-128 by VAES", aes_encrypt, vaes_find };
#endif
	return count;
}
