// SPDX-License-Identifier: GPL-2.0

#include <string.h>
#include <sys/random.h>

#include "core/apdu.h"
#include "power.h"

static struct reader {
	struct kimap_tag core;
	struct tag *tag, *retired;
} field;

static bool port_random(struct kimap_tag *core, u8 *bytes, size_t len)
{
	return !getentropy(bytes, len);
}

static bool port_store(struct kimap_tag *core, const u8 *key, size_t len)
{
	if (field.retired && memcmp(field.tag->key, key, len))
		*field.retired = *field.tag;
	memcpy(field.tag->key, key, len);
	field.tag->keyed = true;
	return true;
}

void field_present(struct air_link *link, const struct kimap_suite_info *suite,
		   struct tag *tag, struct tag *retired)
{
	static const struct kimap_tag_port port = { port_random, port_store };

	field.tag = tag;
	field.retired = retired;
	kimap_tag_init(&field.core, kimap_suite_find(suite->id), &port,
		       tag->keyed ? tag->key : NULL);

	*link = (struct air_link){ .reader = &field, .suite = suite };
	air_find(link);
}

int reader_send(struct reader *reader, const uint8_t *command, size_t len,
		uint8_t answer[READER_MESSAGE_MAX], struct fault *fault)
{
	step(STEP_AIR);
	len = kimap_tag_apdu(&reader->core, command, len, answer);
	step(STEP_AIR);
	return len;
}

int reader_find(struct reader *reader, struct reader_tag *tag, struct fault *fault)
{
	*tag = (struct reader_tag){ .takes_messages = true };
	return 1;
}

int reader_holds(struct reader *reader, struct fault *fault)
{
	return 1;
}
