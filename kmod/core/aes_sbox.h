/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * AES's S-box and its inverse as logic, on the includer's type vec. x[i] holds bit i
 * of as many bytes as vec is wide, and is replaced by bit i of their images.
 *
 * Both invert in GF(256), taken as pairs from GF(16), which are pairs from GF(4). See
 * Canright, "A very compact S-box for AES" (CHES 2005). The basis and the inversion in
 * GF(16) are from Boyar and Peralta, "A new combinational logic minimization technique
 * with applications to cryptology" (ePrint 2009/191).
 */
#ifndef _KIMAP_CORE_AES_SBOX_H
#define _KIMAP_CORE_AES_SBOX_H

#include "base.h"

static __always_inline void multiply16(vec product[4], const vec a[4], const vec b[4])
{
	const vec a0 = a[0] ^ a[2], a1 = a[1] ^ a[3], b0 = b[0] ^ b[2], b1 = b[1] ^ b[3];
	const vec cross0 = ((a0 ^ a1) & (b0 ^ b1)) ^ (a1 & b1), cross1 = (a0 & b0) ^ (a1 & b1);
	const vec high = (a[0] ^ a[1]) & (b[0] ^ b[1]), low = (a[2] ^ a[3]) & (b[2] ^ b[3]);

	product[0] = (a[0] & b[0]) ^ high ^ cross0;
	product[1] = (a[1] & b[1]) ^ high ^ cross1;
	product[2] = (a[2] & b[2]) ^ low ^ cross0;
	product[3] = (a[3] & b[3]) ^ low ^ cross1;
}

static __always_inline void invert16(vec inverse[4], const vec a[4])
{
	const vec both = a[0] & a[2], sum = a[0] ^ a[1], rest = a[3] ^ both;
	const vec second = ((a[1] ^ both) & (a[2] ^ a[3])) ^ a[3];
	const vec fourth = (sum & rest) ^ a[1], link = a[3] & (rest ^ second);

	inverse[0] = link ^ a[2] ^ second;
	inverse[1] = second;
	inverse[2] = sum ^ (fourth & (rest ^ link));
	inverse[3] = fourth;
}

/* 1 / (a, b) = (b, a) / norm, where the norm is ab plus a multiple of (a + b)^2. */
static __always_inline void invert256(vec inverse[8], const vec a[4], const vec b[4])
{
	vec norm[4], factor[4];

	multiply16(norm, a, b);
	norm[0] ^= (a[1] ^ a[3]) ^ (b[1] ^ b[3]);
	norm[1] ^= (a[0] ^ a[2]) ^ (b[0] ^ b[2]);
	norm[2] ^= (a[2] ^ a[3]) ^ (b[2] ^ b[3]);
	norm[3] ^= a[3] ^ b[3];
	invert16(factor, norm);
	multiply16(inverse, factor, b);
	multiply16(inverse + 4, factor, a);
}

/*
 * The XORs before and after change the basis, and take in AES's affine map. Of the
 * 2,040 maps into the tower that keep inverses, each box has one that needs only 22.
 */
static __always_inline void sbox(vec x[8])
{
	const vec x05 = x[0] ^ x[5], x67 = x[6] ^ x[7], x567 = x[5] ^ x67;
	const vec a[4] = { x05, x[3], x[0] ^ x[2], x[1] ^ x67 };
	const vec b[4] = { x[2] ^ x567, x[7] ^ x05, x567, x[3] ^ x[4] ^ x567 };
	vec y[8], y34, y56, y056, y127;

	invert256(y, a, b);
	y34 = y[3] ^ y[4];
	y56 = y[5] ^ y[6];
	y056 = y[0] ^ y56;
	y127 = y[1] ^ y[2] ^ y[7];

	x[0] = ~(y[1] ^ y34 ^ y056);
	x[1] = ~(y127 ^ y056);
	x[2] = y[3] ^ y[6];
	x[3] = y[2] ^ y56;
	x[4] = y[0] ^ y[5];
	x[5] = ~y[1];
	x[6] = ~(y[4] ^ y127);
	x[7] = y[2] ^ y34;
}

static __always_inline void inverse_sbox(vec x[8])
{
	const vec x07 = x[0] ^ x[7], x27 = x[2] ^ x[7], x45 = x[4] ^ x[5], x56 = x[5] ^ x[6];
	const vec x037 = x[3] ^ x07;
	const vec a[4] = { ~x[5], ~x037, x[0] ^ x[1] ^ x56, x[2] ^ x07 ^ x45 };
	const vec b[4] = { x45 ^ x037, x[3] ^ x27, x[1] ^ x07, x56 ^ x27 };
	vec y[8];

	invert256(y, a, b);
	x[2] = y[5] ^ y[7];
	x[3] = y[0] ^ y[1];
	x[0] = y[3] ^ x[2];
	x[1] = y[2] ^ (y[1] ^ y[5]);
	x[4] = y[6] ^ x[3];
	x[5] = y[1] ^ x[0];
	x[6] = y[3] ^ y[4];
	x[7] = y[4] ^ (y[1] ^ y[5]);
}

#endif /* _KIMAP_CORE_AES_SBOX_H */
