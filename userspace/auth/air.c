// SPDX-License-Identifier: GPL-2.0

#include "air.h"

static int note_reader(struct air_link *link, int result)
{
	link->reader_lost = reader_is_lost(result);
	if (link->reader_lost)
		link->has_tag = false;
	return result;
}

bool air_find(struct air_link *link)
{
	const struct reader_tag before = link->tag;
	const bool had_tag = link->has_tag;

	if (link->reader_lost)
		return false;

	link->has_tag = note_reader(link, reader_find(link->reader, &link->tag, &link->fault)) > 0;
	return had_tag && link->has_tag && reader_same_tag(&before, &link->tag);
}

/* One missed answer is no proof that the tag left, so look for it again. */
bool air_holds(struct air_link *link)
{
	return note_reader(link, reader_holds(link->reader, &link->fault)) > 0 ||
	       air_find(link);
}

int air_transmit(struct air_link *link, const char *name, const uint8_t *command, size_t len,
		 uint8_t answer[READER_MESSAGE_MAX])
{
	const int got = reader_send(link->reader, command, len, answer, &link->fault);

	/* A mailbox has a CRC, so there this is a command that does not fit, as the text says. */
	if (note_reader(link, got) < 0 && !link->reader_lost &&
	    !(link->tag.gen2 && got == -EBADMSG))
		fail(&link->fault, -got, "%s answer to %s", got == -ETIMEDOUT ? "no" : "a garbled",
		     name);
	return got;
}
