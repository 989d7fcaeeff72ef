// SPDX-License-Identifier: GPL-2.0

#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "round.h"

/* DR = 8, M = 1 and a pilot tone. The module can hear no other link. */
#define LINK		0x1
#define SEL_NOT_SL	2
#define SEL_SL		3

static enum gen2_flag session_of(u16 query)
{
	return query >> 8 & 3;
}

static bool is_on_air(const struct tag *tag)
{
	return tag->arrival && tag->front_end.fade < GEN2_UNHEARD &&
	       clock_ms() >= tag->front_end.back_ms;
}

static void set_flag(struct front_end *front_end, enum gen2_flag flag, bool value)
{
	front_end->flags[flag] = value;
	if (flag == GEN2_S1)
		front_end->s1_ms = clock_ms();
}

/* S1 falls back even under a carrier. S2, S3 and SL do so only in the dark. */
void gen2_carrier_on(struct field *field, unsigned int persistence_ms)
{
	const int64_t now = clock_ms();

	field_switch(field, true);
	for (struct tag *tag = field->tags; tag; tag = tag->next) {
		struct front_end *front_end = &tag->front_end;

		if (now - front_end->s1_ms >= persistence_ms)
			front_end->flags[GEN2_S1] = false;
		if (now - front_end->lit_ms >= persistence_ms)
			memset(front_end->flags + GEN2_S2, 0, GEN2_FLAGS - GEN2_S2);
		if (tag->arrival)
			front_end->lit_ms = now;
		else
			front_end->flags[GEN2_S0] = false;
	}
}

void gen2_carrier_off(struct field *field)
{
	for (struct tag *tag = field->tags; tag; tag = tag->next) {
		tag->front_end.flags[GEN2_S0] = false;
		if (tag->arrival && tag->front_end.passive) {
			field_remove(tag);
			field_place(tag);
		}
	}
}

void gen2_select(struct field *field, const struct gen2_select *select)
{
	/* For a tag that matches, and one that does not. To assert is to set SL, or to go to A. */
	enum { KEEP, ASSERT, DEASSERT, NEGATE };
	static const u8 actions[8][2] = {
		{ ASSERT, DEASSERT }, { ASSERT, KEEP }, { KEEP, DEASSERT }, { NEGATE, KEEP },
		{ DEASSERT, ASSERT }, { DEASSERT, KEEP }, { KEEP, ASSERT }, { KEEP, NEGATE },
	};
	const enum gen2_flag flag = select->target;

	for (struct tag *tag = field->tags; tag; tag = tag->next) {
		const bool matches = gen2_matches(tag, select->bank, select->first_bit,
						  select->mask, select->bits);
		const u8 action = actions[select->action][!matches];

		if (action != KEEP && is_on_air(tag))
			set_flag(&tag->front_end, flag,
				 action == NEGATE ? !tag->front_end.flags[flag] :
						    (action == ASSERT) == (flag == GEN2_SL));
	}
}

bool gen2_takes_part(const struct tag *tag, u16 query)
{
	const bool *flags = tag->front_end.flags;
	const int sel = query >> 10 & 3;

	return is_on_air(tag) && query >> 12 == LINK &&
	       flags[session_of(query)] == (query >> 7 & 1) &&
	       sel != (flags[GEN2_SL] ? SEL_NOT_SL : SEL_SL);
}

static int by_slot(const void *a, const void *b)
{
	const struct tag *const *first = a, *const *second = b;

	return (int)(*first)->front_end.slot - (int)(*second)->front_end.slot;
}

size_t gen2_query(struct field *field, u16 query, unsigned short luck[3],
		  struct tag *alone[FIELD_TAGS_MAX])
{
	struct tag *all[FIELD_TAGS_MAX];
	size_t count = 0, heard = 0;

	for (struct tag *tag = field->tags; tag; tag = tag->next) {
		if (!gen2_takes_part(tag, query))
			continue;
		tag->front_end.slot = erand48(luck) * gen2_slots(query);
		all[count++] = tag;
	}
	qsort(all, count, sizeof(*all), by_slot);
	for (size_t i = 0; i < count; i++)
		if ((!i || by_slot(all + i - 1, all + i)) &&
		    (i + 1 == count || by_slot(all + i, all + i + 1)))
			alone[heard++] = all[i];
	return heard;
}

void gen2_acknowledge(struct tag *tag, u16 query)
{
	set_flag(&tag->front_end, session_of(query), !(query >> 7 & 1));
}
