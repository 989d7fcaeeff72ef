// SPDX-License-Identifier: GPL-2.0
/* Tags that run the core, and may lose power while they store a key. */

#include <string.h>

#include "radio.h"

static bool port_random(struct kimap_tag *core, u8 *bytes, size_t len)
{
	chance_fill(bytes, len);
	return true;
}

static bool port_store(struct kimap_tag *core, const u8 *key, size_t len)
{
	struct tag *tag = container_of(core, struct tag, core);
	const bool kept = !tag->tearing || below(2);

	if (tag->tearing && memcmp(tag->key, key, len))
		counters[kept ? TORN_NEW : TORN_OLD]++;
	if (kept) {
		memcpy(tag->key, key, len);
		tag->keyed = true;
	}
	return !tag->tearing;
}

void tag_restart(struct tag *tag)
{
	static const struct kimap_tag_port port = { port_random, port_store };

	kimap_tag_init(&tag->core, world.suite, &port, tag->keyed ? tag->key : NULL);
}

void tag_make(struct tag *tag, enum tag_kind kind, const u8 *key)
{
	*tag = (struct tag){ .kind = kind, .keyed = key, .period = 1, .known = 1 };
	if (key)
		memcpy(tag->key, key, world.suite->key_len);
	tag_restart(tag);
}

struct tag *tag_pick(void)
{
	if (world.wanted)
		return world.wanted;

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

size_t tag_command(struct tag *tag, const u8 *command, size_t len, u8 *answer)
{
	const struct tag before = *tag;

	len = kimap_tag_apdu(&tag->core, command, len, answer);
	if (before.keyed && memcmp(before.key, tag->key, sizeof(tag->key)))
		oracle_accepted(tag, before.key, before.core.run.xs, len ? answer : NULL);

	if (!len)
		tag_restart(tag);
	tag->tearing = false;
	return len;
}
