/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The air interface: a reader, and the tag that it has selected.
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

struct air_link {
	struct reader *reader;
	const struct kimap_suite_info *suite;
	struct reader_tag tag;
	bool has_tag;
	bool reader_lost;
	/* The last answer of an NTAG 424 DNA: its status, or 0, and how much came before that. */
	unsigned int status;
	size_t data_len;
	struct fault fault;
};

/* Turns the link to another tag of its field. */
typedef enum air_result air_chooser(struct air_link *link, const struct reader_tag *tag);

/* Looks for a tag. Returns true if it finds the one that it had before. */
bool air_find(struct air_link *link);

/* Returns true for as long as the link's tag stays in the field. */
bool air_holds(struct air_link *link);

/* Carries the command @name to the tag. Returns as reader_send() does. */
int air_transmit(struct air_link *link, const char *name, const uint8_t *command, size_t len,
		 uint8_t answer[READER_MESSAGE_MAX]);

#endif /* _KIMAP_AUTH_AIR_H */
