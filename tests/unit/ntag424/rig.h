/* SPDX-License-Identifier: GPL-2.0 */
/* One emulated NTAG 424 DNA in a field, and a reader's side of its secure messaging. */
#ifndef _KIMAP_TESTS_NTAG424_RIG_H
#define _KIMAP_TESTS_NTAG424_RIG_H

#include "kimapsim/field.h"
#include "lib/vectors.h"

#define SELECT	"00a4040c07d276000085010100"
#define ZEROS	"00000000000000000000000000000000"
#define SILENCE	0

extern struct rig {
	struct field field;
	struct tag *tag;
	struct ntag424_memory *memory;
	struct bytes draws;		/* the chip's next random bytes */
	struct ntag424_session session;	/* as the reader believes it to be */
	struct bytes answer;		/* without its status word */
} rig;

/* Both leave the application selected. */
void new_chip(enum ntag424_variant variant);
void present_again(void);

/* All of these return the status word. Strings are hexadecimal. */
int transmit(struct bytes command);
int send_hex(const char *command);
int native(u8 ins, struct bytes data);
int authenticate(u8 number, const char *key);

/* A command in the session. rig.answer is unwrapped; a wrong MAC on it gives -1. */
int command(enum ntag424_mode mode, u8 ins, const char *head, const char *data);

/* Its parts, for commands that are to be wrong. */
struct bytes encrypted(struct bytes padded);
struct bytes with_mac(u8 code, struct bytes data);

bool answer_is(const char *hex);

#endif /* _KIMAP_TESTS_NTAG424_RIG_H */
