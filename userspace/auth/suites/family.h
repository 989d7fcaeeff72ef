/* SPDX-License-Identifier: GPL-2.0 */
/* What a family of suites sends, and how often it tries. The order is the loop's. */
#ifndef _KIMAP_AUTH_FAMILY_H
#define _KIMAP_AUTH_FAMILY_H

#include "auth/visit.h"

struct family {
	/* The same for every failure, or their number would tell which it was. */
	int tries;
	/* How many tags may share one xs. */
	size_t round_max;
	/* Each failed try takes the tag further from its record, so none is wasted. */
	bool fragile;

	/* What comes before an exchange, and so uses none of its time; or NULL. */
	enum air_result (*select)(struct air_link *link);
	/*
	 * Leaves in each exchange what must be written ahead. At the deadline it may
	 * lower the round's count, though not to 0; the other tags get the next round.
	 */
	void (*greet)(struct round *round);
	/* Gives each tag its next key, and leaves in its exchange what promotes that. */
	void (*offer)(struct round *round);
};

extern const struct family locator_family, broadcast_family, ntag424_family;

static inline const struct family *family_of(const struct kimap_suite_info *suite)
{
	if (suite->id == KIMAP_SUITE_NTAG424)
		return &ntag424_family;
	return suite->broadcast ? &broadcast_family : &locator_family;
}

#endif /* _KIMAP_AUTH_FAMILY_H */
