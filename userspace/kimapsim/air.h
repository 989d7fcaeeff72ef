/* SPDX-License-Identifier: GPL-2.0 */
/* The way from a reader to the selected tag and back, and its accidents. */
#ifndef _KIMAPSIM_AIR_H
#define _KIMAPSIM_AIR_H

#include <stdio.h>

#include "field.h"

#define AIR_MESSAGE_MAX 262

enum air_message {
	AIR_SELECT,
	AIR_SELECTED,
	AIR_CHALLENGE,
	AIR_HELLO,
	AIR_OFFER,
	AIR_OFFERED,		/* answers an OFFER that is not the last */
	AIR_CONFIRM,
	AIR_PERSONALISE,
	AIR_PERSONALISED,
	AIR_OTHER,
	AIR_MESSAGES
};

enum air_accident {
	AIR_STALL,
	AIR_LEAVE,
	AIR_DROP,
	AIR_GARBLE,		/* damage that the CRC catches */
	AIR_COLLIDE,
	AIR_CORRUPT,		/* damage that it does not */
	AIR_ACCIDENTS
};

enum air_result { AIR_OK, AIR_SILENCE, AIR_BAD_CRC, AIR_COLLISION, AIR_HELD };

extern const char *const air_message_names[AIR_MESSAGES];
extern const char *const air_accident_names[AIR_ACCIDENTS];

struct air_rule {
	unsigned int skip;	/* messages to spare first */
	unsigned int count;
};

struct air {
	struct field *field;
	FILE *log;		/* or NULL */
	struct air_rule rules[AIR_MESSAGES][AIR_ACCIDENTS];

	/* The message on its way. After AIR_OK it is the tag's answer. */
	enum air_message message;
	bool from_tag;
	bool held;
	u8 bytes[AIR_MESSAGE_MAX];
	size_t len;
};

/* Writes the selected tag's UID to the log. */
void air_record_uid(const struct air *air);

/* field_select(), with a line in the log. */
struct tag *air_select(struct air *air, const u8 *uid);

/* After AIR_HELD, call air_release() to go on or air_cancel() to give up. */
enum air_result air_send(struct air *air, const u8 *command, size_t len);
enum air_result air_release(struct air *air);
void air_cancel(struct air *air);

/* For a Gen2 reader, which selects by other means. @tag may be NULL. */
void air_turn_to(struct air *air, struct tag *tag);

/*
 * These take a message one way only, and may damage it in place. After AIR_HELD,
 * the same call lets it go on.
 */
enum air_result air_carry_command(struct air *air, u8 *command, size_t len,
				  enum air_message *answer);
enum air_result air_carry_answer(struct air *air, enum air_message kind, u8 *answer, size_t len);

#endif /* _KIMAPSIM_AIR_H */
