// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Secure messaging, a line for a line of section 1 of docs/ntag424.md. */

#include "aes.h"
#include "ntag424.h"

#define INS_CHANGE_KEY	0xc4
#define LABEL_ENC	0xa55a	/* of ke, and of a command's IV */
#define LABEL_MAC	0x5aa5

/* E and D: two blocks of CBC, in place. Every message of a read has two. */
static void encrypt(const u8 k[16], u8 m[32])
{
	kimap_aes_encrypt(k, m);
	kimap_xor(m + 16, m + 16, m, 16);
	kimap_aes_encrypt(k, m + 16);
}

static void decrypt(const u8 k[16], u8 m[32])
{
	kimap_aes_decrypt(k, m + 16);
	kimap_xor(m + 16, m + 16, m, 16);
	kimap_aes_decrypt(k, m);
}

static void rot(u8 to[16], const u8 from[16])
{
	kimap_copy(to, from + 1, 15);
	to[15] = from[0];
}

static void double_subkey(u8 subkey[16])
{
	const u8 carry = -(subkey[0] >> 7) & 0x87;

	for (unsigned int i = 0; i < 15; i++)
		subkey[i] = subkey[i] << 1 | subkey[i + 1] >> 7;
	subkey[15] = subkey[15] << 1 ^ carry;
}

/* NIST SP 800-38B, for a message that is not empty. */
static void cmac(u8 sum[16], const u8 k[16], const u8 *m, size_t len)
{
	u8 subkey[16] = { 0 };

	kimap_wipe(sum, 16);
	for (; len > 16; m += 16, len -= 16) {
		kimap_xor(sum, sum, m, 16);
		kimap_aes_encrypt(k, sum);
	}
	kimap_xor(sum, sum, m, len);

	kimap_aes_encrypt(k, subkey);
	double_subkey(subkey);
	if (len < 16) {
		sum[len] ^= 0x80;
		double_subkey(subkey);
	}
	kimap_xor(sum, sum, subkey, 16);
	kimap_aes_encrypt(k, sum);
	kimap_wipe(subkey, sizeof(subkey));
}

/* CMAC_k(label || sv) */
static void session_key(u8 key[16], const struct kimap_run *run, const u8 k[16], u16 label)
{
	u8 m[32] = { label >> 8, label & 0xff, 0x00, 0x01, 0x00, 0x80 };

	/* sv = 00 01 00 80 || xs[0:2] || (xs[2:8] ^ xt[0:6]) || xt[6:16] || xs[8:16] */
	kimap_copy(m + 6, run->xs, 2);
	kimap_xor(m + 8, run->xs + 2, run->xt, 6);
	kimap_copy(m + 14, run->xt + 6, 10);
	kimap_copy(m + 24, run->xs + 8, 8);

	cmac(key, k, m, sizeof(m));
	kimap_wipe(m, sizeof(m));
}

u8 kimap_ntag424_locates(const u8 k[16], const u8 uid[7], const u8 locator[16])
{
	const u8 mark = KIMAP_NTAG424_MARK;
	u8 plain[16], verdict;

	/* D_k(locator) = 87 || UID || 8 random bytes */
	kimap_copy(plain, locator, 16);
	kimap_aes_decrypt(k, plain);
	verdict = kimap_equal_mask(plain, &mark, 1) & kimap_equal_mask(plain + 1, uid, 7);

	kimap_wipe(plain, sizeof(plain));
	return verdict;
}

void kimap_ntag424_respond(struct kimap_run *run, const u8 k[16], const u8 challenge[16],
			   u8 response[32])
{
	/* challenge = E_k(xt) */
	kimap_copy(run->xt, challenge, 16);
	kimap_aes_decrypt(k, run->xt);

	/* response = E_k(xs || rot(xt)) */
	kimap_copy(response, run->xs, 16);
	rot(response + 16, run->xt);
	encrypt(k, response);
}

u8 kimap_ntag424_verify(const struct kimap_run *run, const u8 k[16], const u8 proof[32],
			u8 ti[4])
{
	u8 plain[32], rot_xs[16], verdict;

	/* D_k(proof) = ti || rot(xs) || 12 bytes */
	kimap_copy(plain, proof, 32);
	decrypt(k, plain);
	kimap_copy(ti, plain, 4);
	rot(rot_xs, run->xs);
	verdict = kimap_equal_mask(plain + 4, rot_xs, 16);

	kimap_wipe(plain, sizeof(plain));
	kimap_wipe(rot_xs, sizeof(rot_xs));
	return verdict;
}

void kimap_ntag424_offer(const struct kimap_run *run, const u8 k[16], const u8 ti[4],
			 const u8 x[16], u8 offer[40])
{
	struct {
		u8 ke[16], km[16], iv[16], sum[16], m[40];
	} s = { .iv = { LABEL_ENC >> 8, LABEL_ENC & 0xff }, .m = { INS_CHANGE_KEY } };
	u8 *c = s.m + 8;

	session_key(s.ke, run, k, LABEL_ENC);
	session_key(s.km, run, k, LABEL_MAC);

	/* iv = E_ke(label || ti || n || 8 zero bytes), where n is 0 */
	kimap_copy(s.iv + 2, ti, 4);
	kimap_aes_encrypt(s.ke, s.iv);

	/* c = E_ke(pad(x || 00)) from iv */
	kimap_xor(c, x, s.iv, 16);
	c[17] = 0x80;
	encrypt(s.ke, c);

	/* offer = c || mac(ins || n || ti || 00 || c) */
	kimap_copy(s.m + 3, ti, 4);
	cmac(s.sum, s.km, s.m, sizeof(s.m));
	kimap_copy(offer, c, 32);
	for (unsigned int i = 0; i < 8; i++)
		offer[32 + i] = s.sum[2 * i + 1];

	kimap_wipe(&s, sizeof(s));
}
