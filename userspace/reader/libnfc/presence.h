/* SPDX-License-Identifier: GPL-2.0 */
/* Which cards lie in the field, so that each is given out once in its stay. */
#ifndef _KIMAP_READER_LIBNFC_PRESENCE_H
#define _KIMAP_READER_LIBNFC_PRESENCE_H

#include "pcd.h"

#define PRESENCE_MAX 8

struct stay {
	struct picc picc;	/* the slot is free if its UID has no length */
	struct uid address;	/* the UID that it was given out under, if it has been */
	bool steady;		/* it has been woken by its UID */
};

struct presence {
	struct pcd pcd;
	struct stay stays[PRESENCE_MAX];
	struct stay *current;	/* that messages go to, or NULL */
	struct stay *awake;	/* that alone has had RATS, or NULL */
	bool doubt;		/* a card that we lost may lie here halted */
	bool ghost;		/* or, as it was lost by being halted, under a new UID */
	int64_t changed;	/* when a card was last given out */
	int64_t cut_due;
};

/* As reader_find() and reader_holds(). If the reader fails, @presence->pcd says how. */
const struct stay *presence_find(struct presence *presence);
bool presence_holds(struct presence *presence);

/* Returns whether the current card is ready for pcd_exchange(). */
bool presence_engage(struct presence *presence);

/* The milliseconds from the start of one look to the next. */
int presence_period(const struct presence *presence);

#endif /* _KIMAP_READER_LIBNFC_PRESENCE_H */
