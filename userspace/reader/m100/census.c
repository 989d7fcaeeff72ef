// SPDX-License-Identifier: GPL-2.0
/*
 * The module tells nothing of collisions, so a round that is too full sounds like an
 * empty one. How often the known tags are heard again shows how well a round hears,
 * and so how likely it is that a tag has been missed in every round so far.
 */

#include "census.h"

#define RISK		0.0001
#define IDLE_MIN	4
#define IDLE_EMPTY	8
/* Tags that have left make the hearing seem poor. With slots to spare, this many settle it. */
#define IDLE_MAX	32
#define LOOKS_MAX	64
#define CRAMPED_LOOKS	1024

void census_begin(struct census *census, struct tag_table *table)
{
	*census = (struct census){ .table = table };
	table->overflowed = false;
	for (size_t i = 0; i < table->count; i++)
		table->entries[i].heard = 0;
}

static double tags_missed(const struct census *census, size_t sightings)
{
	const double again = sightings - census->tags, chances = census->tags * (census->looks - 1);
	double missed = census->tags;

	for (unsigned int i = 0; i < census->looks; i++)
		missed *= 1 - again / chances;
	return missed;
}

static bool is_whole(const struct census *census, size_t sightings)
{
	if (census->idle < IDLE_MIN || census->table->overflowed)
		return false;
	if (!census->cramped && census->idle >= (census->tags ? IDLE_MAX : IDLE_EMPTY))
		return true;
	return census->tags && tags_missed(census, sightings) < RISK;
}

bool census_count(struct census *census, bool cramped)
{
	const struct tag_table *table = census->table;
	size_t tags = 0, sightings = 0;

	for (size_t i = 0; i < table->count; i++) {
		tags += !!table->entries[i].heard;
		sightings += table->entries[i].heard;
	}
	census->looks++;
	census->idle = tags == census->tags ? census->idle + 1 : 0;
	census->tags = tags;
	census->cramped = cramped;
	census->whole = is_whole(census, sightings);
	return !census->whole && census->looks < (cramped && tags ? CRAMPED_LOOKS : LOOKS_MAX);
}

int census_end(const struct census *census, const char *path,
	       struct reader_tag tags[READER_FIELD_MAX], struct fault *doubt)
{
	const struct tag_table *table = census->table;
	/* Where new EPCs never cease, one that was heard just once is gone. */
	const unsigned int least = census->whole || census->cramped ? 1 : 2;
	int count = 0;

	for (size_t i = 0; i < table->count; i++)
		if (table->entries[i].heard >= least)
			tags[count++] = table->entries[i].tag;

	if (table->overflowed)
		fail(doubt, ERANGE, "the field has more than %d tags; take fewer at a time",
		     READER_FIELD_MAX);
	else if (census->cramped)
		fail(doubt, ERANGE,
		     "the reader %s keeps too few slots (its Gen2 Q) to show that it has heard every tag; take 1 to 50 at a time",
		     path);
	else
		fail(doubt, ERANGE,
		     "the reader %s kept hearing new tags; hold them still, and take away any that has no battery",
		     path);
	return count;
}
