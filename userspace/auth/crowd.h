/* SPDX-License-Identifier: GPL-2.0 */
/* What air.h lacks for a reader that lists its field. */
#ifndef _KIMAP_AUTH_CROWD_H
#define _KIMAP_AUTH_CROWD_H

#include "air.h"

/* Returns how many tags there are: none, if the reader is lost. */
int air_list(struct air_link *link, struct reader_tag tags[READER_FIELD_MAX]);

/* Turns the link to one of those. */
enum air_result air_choose(struct air_link *link, const struct reader_tag *tag);

#endif /* _KIMAP_AUTH_CROWD_H */
