/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The server's side of a read of NXP's NTAG 424 DNA, under the names of
 * docs/ntag424.md. Verdicts are masks, as in base.h.
 */
#ifndef _KIMAP_CORE_NTAG424_H
#define _KIMAP_CORE_NTAG424_H

#include "suite.h"

#define KIMAP_NTAG424_MARK		0x87	/* before the UID in a locator */
#define KIMAP_NTAG424_UID_LEN		7
#define KIMAP_NTAG424_BLOCK_LEN		16	/* a locator, or the tag's challenge */
#define KIMAP_NTAG424_PROOF_LEN		32	/* also the response to its challenge */
#define KIMAP_NTAG424_OFFER_LEN		40
#define KIMAP_NTAG424_TI_LEN		4

/* Is @locator that of the chip @uid, under @k? */
u8 kimap_ntag424_locates(const u8 k[16], const u8 uid[7], const u8 locator[16]);

/* The two halves of AUTH. The first takes xs from @run, and leaves xt there. */
void kimap_ntag424_respond(struct kimap_run *run, const u8 k[16], const u8 challenge[16],
			   u8 response[32]);
u8 kimap_ntag424_verify(const struct kimap_run *run, const u8 k[16], const u8 proof[32],
			u8 ti[4]);

/* KEY0(@x) as the session's first command: its data after the key's number. */
void kimap_ntag424_offer(const struct kimap_run *run, const u8 k[16], const u8 ti[4],
			 const u8 x[16], u8 offer[40]);

#endif /* _KIMAP_CORE_NTAG424_H */
