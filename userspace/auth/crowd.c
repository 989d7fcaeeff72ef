// SPDX-License-Identifier: GPL-2.0

#include "crowd.h"

int air_list(struct air_link *link, struct reader_tag tags[READER_FIELD_MAX])
{
	const int count = reader_list(link->reader, tags, &link->fault);

	link->has_tag = false;
	link->reader_lost = count < 0;
	return count < 0 ? 0 : count;
}

enum air_result air_choose(struct air_link *link, const struct reader_tag *tag)
{
	int chosen;

	if (link->reader_lost)
		return AIR_LOST;

	link->tag = *tag;
	chosen = reader_choose(link->reader, &link->tag, &link->fault);
	link->has_tag = chosen > 0;
	link->reader_lost = chosen < 0;
	if (!chosen)
		fail(&link->fault, ENOSPC, "the field has more than %d tags", READER_FIELD_MAX);
	return link->has_tag ? AIR_OK : AIR_LOST;
}
