/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_GATEWAY_ENROL_H
#define _KIMAP_GATEWAY_ENROL_H

#include "visit.h"

/* Fails with -EEXIST if @label is taken. Returns 1 if an attempt is unsettled. */
int enrol_check(struct gateway *gateway, const char *label);

/*
 * Gives the link's tag its first key and reads it once, or finishes an earlier
 * attempt whose answer was lost. @visit is the read that settled it.
 */
int enrol_tag(struct gateway *gateway, struct air_link *link, const char *label,
	      struct visit *visit);

#endif /* _KIMAP_GATEWAY_ENROL_H */
