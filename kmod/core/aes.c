// SPDX-License-Identifier: GPL-2.0 OR MIT
/* AES-128 under the names of FIPS 197. Each round key is made from its neighbour. */

#include "aes.h"

typedef u64 vec;

#include "aes_sbox.h"

#define LOW_BITS 0x0101010101010101ULL

/* Eight bytes at once. The logic runs on all their bits, and only the lowest count. */
static u64 substitute(u64 bytes, bool inverse)
{
	vec bit[8];

#pragma GCC unroll 8
	for (unsigned int i = 0; i < 8; i++)
		bit[i] = bytes >> i;
	if (inverse)
		inverse_sbox(bit);
	else
		sbox(bit);
	bytes = 0;
#pragma GCC unroll 8
	for (unsigned int i = 0; i < 8; i++)
		bytes |= (bit[i] & LOW_BITS) << i;
	return bytes;
}

static void sub_bytes(u8 state[16], bool inverse)
{
	kimap_store64(state, substitute(kimap_load64(state), inverse));
	kimap_store64(state + 8, substitute(kimap_load64(state + 8), inverse));
}

static void shift_rows(u8 state[16], bool inverse)
{
	u8 old[16];

	kimap_copy(old, state, 16);
	for (unsigned int i = 0; i < 16; i++)
		state[i] = old[i * (inverse ? 13 : 5) % 16];
	kimap_wipe(old, sizeof(old));
}

/* Doubles four bytes, with no multiplication, whose time may depend on its operands. */
static u32 xtime(u32 bytes)
{
	const u32 top = bytes & 0x80808080;

	return (bytes ^ top) << 1 ^ ((top - (top >> 7)) & 0x1b1b1b1b);
}

static u32 rotate(u32 word, unsigned int bytes)
{
	return word >> 8 * bytes | word << (32 - 8 * bytes);
}

/* The inverse is a multiplication by 4x^2 + 5, and then MixColumns itself. */
static void mix_columns(u8 state[16], bool inverse)
{
	for (u8 *s = state; s < state + 16; s += 4) {
		u32 column = kimap_aes_column(s), pairs;

		if (inverse)
			column ^= xtime(xtime(column ^ rotate(column, 2)));
		pairs = column ^ rotate(column, 1);
		column = xtime(pairs) ^ rotate(column, 1) ^ rotate(pairs, 2);
		for (unsigned int row = 0; row < 4; row++)
			s[row] = column >> 8 * row;
	}
}

/* Adds SubWord(RotWord()) of the last word, and Rcon, to the first word. */
static void turn_first_word(u8 key[16], unsigned int round)
{
	const u32 last = substitute(kimap_load64(key + 8), false);

	key[0] ^= last >> 16 ^ kimap_aes_rcon(round);
	key[1] ^= last >> 8;
	key[2] ^= last;
	key[3] ^= last >> 24;
}

static void key_into(u8 key[16], unsigned int round)
{
	turn_first_word(key, round);
	for (unsigned int i = 4; i < 16; i++)
		key[i] ^= key[i - 4];
}

static void key_out_of(u8 key[16], unsigned int round)
{
	for (unsigned int i = 15; i >= 4; i--)
		key[i] ^= key[i - 4];
	turn_first_word(key, round);
}

void kimap_aes_last_key(u8 last[16], const u8 key[16])
{
	kimap_copy(last, key, 16);
	for (unsigned int round = 1; round <= KIMAP_AES_ROUNDS; round++)
		key_into(last, round);
}

void kimap_aes_first_key(u8 key[16], const u8 last[16])
{
	kimap_copy(key, last, 16);
	for (unsigned int round = KIMAP_AES_ROUNDS; round; round--)
		key_out_of(key, round);
}

void kimap_aes_encrypt(const u8 key[16], u8 block[16])
{
	u8 round_key[16];

	kimap_copy(round_key, key, 16);
	kimap_xor(block, block, round_key, 16);
	for (unsigned int round = 1; round <= KIMAP_AES_ROUNDS; round++) {
		sub_bytes(block, false);
		shift_rows(block, false);
		if (round < KIMAP_AES_ROUNDS)
			mix_columns(block, false);
		key_into(round_key, round);
		kimap_xor(block, block, round_key, 16);
	}
	kimap_wipe(round_key, sizeof(round_key));
}

void kimap_aes_decrypt(const u8 key[16], u8 block[16])
{
	u8 round_key[16];

	kimap_aes_last_key(round_key, key);
	for (unsigned int round = KIMAP_AES_ROUNDS; round; round--) {
		kimap_xor(block, block, round_key, 16);
		key_out_of(round_key, round);
		if (round < KIMAP_AES_ROUNDS)
			mix_columns(block, true);
		shift_rows(block, true);
		sub_bytes(block, true);
	}
	kimap_xor(block, block, round_key, 16);
	kimap_wipe(round_key, sizeof(round_key));
}
