/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A tag's state machine. apdu.h puts it behind ISO 7816-4 commands. */
#ifndef _KIMAP_CORE_TAG_H
#define _KIMAP_CORE_TAG_H

#include "suite.h"

struct kimap_tag;

/**
 * struct kimap_tag_port - what a tag needs from its hardware
 * @random: fills @bytes from a good source, or returns false
 * @store: durably replaces the tag's key, whole or not at all, and returns
 *	true once it has. A failed exchange stores the unchanged key, so that
 *	it takes as long as a good one; do not optimise that away.
 */
struct kimap_tag_port {
	bool (*random)(struct kimap_tag *tag, u8 *bytes, size_t len);
	bool (*store)(struct kimap_tag *tag, const u8 *key, size_t len);
};

enum kimap_tag_state {
	KIMAP_TAG_BLANK,
	KIMAP_TAG_IDLE,
	KIMAP_TAG_CHALLENGED,
	/*
	 * A store failed, so either key may be in storage. Going on with the
	 * wrong one would lock the tag out: it is mute until the next power-up.
	 */
	KIMAP_TAG_HALTED,
};

enum kimap_tag_result {
	KIMAP_TAG_OK,
	KIMAP_TAG_WRONG_STATE,
	KIMAP_TAG_SILENT,	/* the port failed: send nothing */
};

/* Embed it in a larger structure to give the port its own data. */
struct kimap_tag {
	const struct kimap_suite *suite;
	const struct kimap_tag_port *port;
	enum kimap_tag_state state;
	u8 key[KIMAP_KEY_MAX];
	struct kimap_run run;
	u8 verified;			/* mask: some pair's sigma was right */
	u8 delta[KIMAP_KEY_MAX];	/* of the first such pair */
};

/* Power-up. @key is what the port last stored, or NULL for a blank tag. */
void kimap_tag_init(struct kimap_tag *tag, const struct kimap_suite *suite,
		    const struct kimap_tag_port *port, const u8 *key);

enum kimap_tag_result kimap_tag_personalise(struct kimap_tag *tag,
					    const u8 *key);
enum kimap_tag_result kimap_tag_challenge(struct kimap_tag *tag, const u8 *xs,
					  u8 *hello);

/* Takes @count pairs of an OFFER. kimap128 allows one pair in an exchange. */
enum kimap_tag_result kimap_tag_offer(struct kimap_tag *tag, const u8 *pairs,
				      size_t count);

/* Ends the exchange after the last pair. */
enum kimap_tag_result kimap_tag_confirm(struct kimap_tag *tag, u8 *confirm);

#endif /* _KIMAP_CORE_TAG_H */
