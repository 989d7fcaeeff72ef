// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/clock.h"
#include "type_a.h"

static bool hears(struct tag *tag)
{
	if (!tag->field->on || !tag->arrival || clock_ms() < tag->busy_until)
		return false;
	if (!tag->proxy || tag->proxy->is_active(tag->proxy))
		return true;
	if (tag->state == CARD_PROTOCOL)
		tag->state = CARD_IDLE;
	return tag->proxy->is_awake(tag->proxy, tag->uid);
}

/* A frame that a card does not expect ends its selection, and gets no answer. */
static void upset(struct tag *tag)
{
	if (tag->state == CARD_READY || tag->state == CARD_ACTIVE)
		tag->state = tag->woken ? CARD_HALT : CARD_IDLE;
}

unsigned int type_a_request(struct field *field, bool wake)
{
	unsigned int answers = 0;

	for (struct tag *tag = field->tags; tag; tag = tag->next) {
		if (!hears(tag))
			continue;
		if (tag->state != CARD_IDLE && !(wake && tag->state == CARD_HALT)) {
			upset(tag);
			continue;
		}
		tag->woken = tag->state == CARD_HALT;
		if (tag->woken && tag->traits[CARD_FICKLE])
			field_draw_uid(tag);
		tag->state = CARD_READY;
		answers++;
	}
	return answers;
}

struct tag *type_a_select(struct field *field, const u8 *uid)
{
	struct tag *winner = NULL;

	for (struct tag *tag = field->tags; tag; tag = tag->next) {
		if (tag->state != CARD_READY)
			continue;
		upset(tag);
		if (uid ? !memcmp(uid, tag->uid, TAG_UID_MAX) :
			  !winner || tag->arrival < winner->arrival)
			winner = tag;
	}
	if (winner) {
		winner->state = CARD_ACTIVE;
		field->selected = winner;
	}
	return winner;
}

void type_a_halt(struct field *field)
{
	for (struct tag *tag = field->tags; tag; tag = tag->next) {
		if (tag->state == CARD_ACTIVE)
			field_halt(tag);
		upset(tag);
	}
}

unsigned int type_a_block(struct field *field)
{
	unsigned int takers = 0;

	for (struct tag *tag = field->tags; tag; tag = tag->next) {
		upset(tag);
		if (hears(tag) && tag->state == CARD_PROTOCOL) {
			field->selected = tag;
			takers++;
		}
	}
	return takers;
}

bool type_a_deselect(struct field *field)
{
	bool answered = false;

	for (; type_a_block(field); answered = true)
		field_halt(field->selected);
	return answered;
}
