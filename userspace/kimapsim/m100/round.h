/* SPDX-License-Identifier: GPL-2.0 */
/* An inventory round of EPC Gen2: Select, the sessions' flags, and slots. */
#ifndef _KIMAPSIM_M100_ROUND_H
#define _KIMAPSIM_M100_ROUND_H

#include "gen2.h"

struct gen2_select {
	enum gen2_flag target;
	u8 action;
	enum gen2_bank bank;
	u32 first_bit;
	u8 bits;
	u8 mask[32];
};

/* A Query is given in the M100's word: DR, M (2), TRext, Sel (2), session (2), target, Q (4). */
static inline unsigned int gen2_slots(u16 query)
{
	return 1U << (query >> 3 & 15);
}

/* The flags that have outlasted their @persistence_ms fall back. */
void gen2_carrier_on(struct field *field, unsigned int persistence_ms);
void gen2_carrier_off(struct field *field);

void gen2_select(struct field *field, const struct gen2_select *select);
bool gen2_takes_part(const struct tag *tag, u16 query);

/* Gives the tags that drew a slot of their own, in the slots' order, and returns how many. */
size_t gen2_query(struct field *field, u16 query, unsigned short luck[3],
		  struct tag *alone[FIELD_TAGS_MAX]);

/* A tag that was heard turns to the session's other target. */
void gen2_acknowledge(struct tag *tag, u16 query);

#endif /* _KIMAPSIM_M100_ROUND_H */
