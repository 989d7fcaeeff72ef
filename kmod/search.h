/* SPDX-License-Identifier: GPL-2.0 */
/* One pass over a table of keys, on as many CPUs as it is worth. */
#ifndef _KIMAP_SEARCH_H
#define _KIMAP_SEARCH_H

#include "keytable.h"

int kimap_search_init(void);
void kimap_search_exit(void);

/* Adds to each query's match, numbering the slots from @first_slot. */
int kimap_search(struct kimap_keytable *table, u32 first_slot,
		 struct kimap_query *queries, unsigned int count);

#endif /* _KIMAP_SEARCH_H */
