/* SPDX-License-Identifier: GPL-2.0 */
/* A tag, a read and a search, set up so that they succeed or fail as a test wishes. */
#ifndef _KIMAP_SECRETS_FIXTURES_H
#define _KIMAP_SECRETS_FIXTURES_H

#include "core/apdu.h"
#include "core/search.h"

/* The same bytes for the same @seed. */
void fill(void *bytes, size_t len, u64 seed);

#define APDU_DATA	5	/* where a command's data starts */
#define NO_PAIR		(-1)

struct command {
	u8 bytes[APDU_DATA + 2 * KIMAP_PAIR_MAX];
	size_t len;
};

struct subject_tag {
	struct kimap_tag tag;
	u8 key[KIMAP_KEY_MAX];
	u8 random[KIMAP_WORD_MAX];	/* what the port always draws */

	/* PERSONALISE, CHALLENGE and an OFFER, in two parts if it may be. */
	struct command commands[4];
	size_t count;
	u8 answers[4][KIMAP_ANSWER_MAX];
	size_t answer_lens[4];

	/* Each call to the port adds its letter and its length. */
	u8 calls[16];
	size_t calls_len;
};

/* A broadcast has three pairs. Only the one numbered @good will verify. */
void tag_prepare(struct subject_tag *subject, const struct kimap_suite *suite,
		 u64 seed, int good);
void tag_play(struct subject_tag *subject);
bool tag_has_new_key(const struct subject_tag *subject);

/* All that the server computes in a read of an NTAG 424 DNA. */
struct subject_read {
	struct kimap_run run;
	u8 k[16], x[16], uid[7], locator[16], challenge[16], proof[32];
	u8 located, response[32], verified, ti[4], offer[40];
};

/* Unless @genuine, the UID and xs are each wrong in one bit, whose place varies. */
void read_prepare(struct subject_read *subject, u64 seed, bool genuine);
void read_play(struct subject_read *subject);

struct subject_search {
	union {
		struct kimap_group present;
		struct kimap_aes_group aes;
	} group;
	struct kimap_scratch scratch;
	struct kimap_lanes hits, used;
	struct kimap_query query;
};

/* The first @matches lanes from @lane on hold the key that is asked for. */
void search_prepare(struct subject_search *subject, enum kimap_cipher cipher, u64 seed,
		    unsigned int lane, unsigned int matches);

#endif /* _KIMAP_SECRETS_FIXTURES_H */
