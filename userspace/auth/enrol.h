/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_AUTH_ENROL_H
#define _KIMAP_AUTH_ENROL_H

#include "visit.h"

/* Fails with -EEXIST if @label is taken. Returns 1 if an attempt is unsettled. */
int enrol_check(struct gateway *gateway, const char *label);

/*
 * Gives the link's tag its first key and reads it once, or finishes an earlier
 * attempt whose answer was lost. @visit is the read that settled it.
 */
int enrol_tag(struct gateway *gateway, struct air_link *link, const char *label,
	      struct visit *visit);

/* Fails with -ENOENT if @label has no tag and no unsettled attempt. */
int enrol_check_replace(struct gateway *gateway, const char *label);

/* As enrol_tag(). Once the tag has proved blank, it revokes the label's old one. */
int enrol_replace(struct gateway *gateway, struct air_link *link, const char *label,
		  struct visit *visit);

/* Fails with -EOPNOTSUPP unless the site's tags can be released. */
int release_check(struct gateway *gateway);

/*
 * Revokes the link's tag, which must be @label's, and gives it back its factory keys. It also
 * finishes a release that was cut, and undoes such an enrolment. @visit gets the last period.
 */
int release_tag(struct gateway *gateway, struct air_link *link, const char *label,
		struct visit *visit);

#endif /* _KIMAP_AUTH_ENROL_H */
