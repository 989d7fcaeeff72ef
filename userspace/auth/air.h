/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The gateway's side of the APDUs.
 *
 * A call that does not give AIR_OK says why in the link's fault.
 */
#ifndef _KIMAP_AUTH_AIR_H
#define _KIMAP_AUTH_AIR_H

#include "libkimap/libkimap.h"
#include "reader/reader.h"

enum air_result {
	AIR_OK,
	AIR_LOST,	/* no usable answer; the tag or the reader may be gone */
	AIR_FOREIGN,	/* the tag speaks something else */
	AIR_REFUSED,	/* it is in the wrong state for the command */
};

/* A reader, and the tag that it has selected. */
struct air_link {
	struct reader *reader;
	const struct kimap_suite_info *suite;
	struct reader_tag tag;
	bool has_tag;
	bool reader_lost;
	struct fault fault;
};

/* Looks for a tag. Returns true if it finds the one that it had before. */
bool air_find(struct air_link *link);

/* Returns true for as long as the link's tag stays in the field. */
bool air_holds(struct air_link *link);

enum air_result air_select(struct air_link *link);
enum air_result air_challenge(struct air_link *link, const uint8_t *xs,
			      uint8_t *hello);

/* @confirm is filled in by the last part of an OFFER. */
enum air_result air_offer(struct air_link *link, const struct kimap_offer *offer,
			  uint8_t *confirm);
enum air_result air_personalise(struct air_link *link, const uint8_t *key);

#endif /* _KIMAP_AUTH_AIR_H */
