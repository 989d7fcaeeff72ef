// SPDX-License-Identifier: GPL-2.0

#include <string.h>
#include <sys/random.h>

#include "power.h"

static struct reader {
	struct emulation *tag, *retired;
} field;

void emulation_random(u8 *bytes, size_t len)
{
	require(!getentropy(bytes, len), "draw random bytes");
}

void field_present(struct air_link *link, const struct kimap_suite_info *suite,
		   struct emulation *tag, struct emulation *retired)
{
	field.tag = tag;
	field.retired = retired;
	emulation_power_up(tag);

	*link = (struct air_link){ .reader = &field, .suite = suite };
	air_find(link);
}

int reader_send(struct reader *reader, const uint8_t *command, size_t len,
		uint8_t answer[READER_MESSAGE_MAX], struct fault *fault)
{
	const struct emulation before = *reader->tag;

	step(STEP_COMMAND);
	len = emulation_command(reader->tag, command, len, answer);
	if (reader->retired && memcmp(before.key, reader->tag->key, sizeof(before.key)))
		*reader->retired = before;
	step(STEP_ANSWER);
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
