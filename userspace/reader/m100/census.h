/* SPDX-License-Identifier: GPL-2.0 */
/* Decides when repeated inventories have heard every tag. It does no I/O. */
#ifndef _KIMAP_READER_M100_CENSUS_H
#define _KIMAP_READER_M100_CENSUS_H

#include "tag_table.h"

struct census {
	struct tag_table *table;
	unsigned int looks;
	unsigned int idle;	/* of those, the last ones that brought no new tag */
	size_t tags;
	bool cramped;		/* the module has fewer slots than it was asked for */
	bool whole;
};

void census_begin(struct census *census, struct tag_table *table);

/* Takes in one more inventory. Returns false when it is time to stop. */
bool census_count(struct census *census, bool cramped);

/* Gives the tags, and returns how many. Unless the census is whole, @doubt says why not. */
int census_end(const struct census *census, const char *path,
	       struct reader_tag tags[READER_FIELD_MAX], struct fault *doubt);

#endif /* _KIMAP_READER_M100_CENSUS_H */
