// SPDX-License-Identifier: GPL-2.0
/* The tags that come to the readers. The oracle sees all that they do. */

#include <string.h>

#include "radio.h"

void emulation_random(u8 *bytes, size_t len)
{
	chance_fill(bytes, len);
}

void tag_make(struct tag *tag, enum tag_kind kind, const u8 *key)
{
	*tag = (struct tag){ .kind = kind, .period = 1, .known = 1 };
	emulation_make(&tag->body, world.suite->id, key);
}

void tag_clone(const struct tag *tag, const u8 *key)
{
	world.clone = (struct tag){ .body = tag->body, .kind = CLONE, .period = 1, .known = 1 };
	strcpy(world.clone.label, tag->label);
	emulation_set_key(&world.clone.body, key);
}

static struct tag *pick_any(void)
{
	switch (below(24)) {
	case 0:
		return &world.stranger;
	case 1:
		return &world.clone;
	case 2:
		return &world.tags[below(world.count)];
	default:
		return &world.tags[world.count - 1 - below(world.crowd)];
	}
}

/* Any other reader's command ends a chip's session, and enrolment needs long ones. */
struct tag *tag_pick(void)
{
	struct tag *tag = world.wanted;

	while (!tag || (tag->desk && !world.wanted && below(16)))
		tag = pick_any();
	return tag;
}

size_t tag_command(struct tag *tag, const u8 *command, size_t len, u8 *answer)
{
	const struct emulation before = tag->body;
	const size_t answer_len = emulation_command(&tag->body, command, len, answer);

	if (tag->body.torn)
		counters[before.tear == TEAR_LATE ? TORN_NEW : TORN_OLD]++;

	if (has_chips()) {
		chips_acted(tag, &before, chips_kind_of(command, len), command, answer, answer_len);
	} else if (before.keyed && memcmp(before.key, tag->body.key, sizeof(before.key))) {
		oracle_accepted(tag, before.key, before.core.run.xs);
		if (answer_len)
			oracle_answered(tag, answer);
	}
	return answer_len;
}
