/* SPDX-License-Identifier: GPL-2.0 */
/*
 * NXP's NTAG 424 DNA in AES mode. In this folder, DS is its data sheet,
 * NT4H2421Gx rev. 3.0, and AN is NXP's application note AN12196 rev. 1.8.
 */
#ifndef _KIMAPSIM_NTAG424_CHIP_H
#define _KIMAPSIM_NTAG424_CHIP_H

#include "crypto.h"
#include "memory.h"

#define NTAG424_DATA_MAX	256
#define NTAG424_ANSWER_MAX	(NTAG424_DATA_MAX + 2)

struct ntag424_session {
	bool open;
	u8 key;			/* its number */
	u8 ti[4];
	u16 counter;
	u8 enc_key[AES_LEN], mac_key[AES_LEN];
};

/**
 * struct ntag424 - what lasts for one activation; zero it, then set @random
 * @random: the source of RndB, TI and the padding of PICCData
 * @in_application: the application is selected, not the PICC level
 * @file: the number of the file that ISOSelectFile chose, or 0
 * @session: the authentication in force
 * @awaited: what an additional frame would go on with
 * @rnd_b: of the authentication that is under way
 * @pcd_caps: likewise
 * @version: the whole answer to GetVersion
 * @version_len: its length
 * @reading: the last command, if that read @mirrored; else 0
 * @mirrored: the NDEF file with its mirrors in place
 * @wrote_key: the last command changed a key
 */
struct ntag424 {
	void (*random)(struct ntag424 *chip, u8 *bytes, size_t len);
	bool in_application;
	u8 file;
	struct ntag424_session session;
	enum { AWAIT_NOTHING, AWAIT_PROOF, AWAIT_SOFTWARE, AWAIT_PRODUCTION } awaited;
	u8 rnd_b[AES_LEN];
	u8 pcd_caps[6];
	u8 version[28 + SHORT_MAC_LEN];
	size_t version_len;
	u8 reading;
	u8 mirrored[NTAG424_NDEF_SIZE];
	bool wrote_key;
};

/* Returns the length of the answer, which ends in a status word. */
size_t ntag424_command(struct ntag424 *chip, struct ntag424_memory *memory, const u8 *command,
		       size_t len, u8 answer[NTAG424_ANSWER_MAX]);

#endif /* _KIMAPSIM_NTAG424_CHIP_H */
