/* SPDX-License-Identifier: GPL-2.0 */
/* What enrol.c and the suites offer each other. */
#ifndef _KIMAP_AUTH_ENROLMENT_H
#define _KIMAP_AUTH_ENROLMENT_H

#include "auth/enrol.h"

/* As enrol_tag(). With @replace, they revoke the label's tag once the new one is seen to fit. */
int kimap_enrol(struct gateway *gateway, struct air_link *link, const char *label,
		bool replace, struct visit *visit);
int ntag424_enrol(struct gateway *gateway, struct air_link *link, const char *label,
		  bool replace, struct visit *visit);

int ntag424_release(struct gateway *gateway, struct air_link *link, const char *label,
		    struct visit *visit);

/* Fails with @cause, and says whether an attempt is left to finish. */
int enrol_give_up(struct gateway *gateway, const char *label, const char *cause);

#endif /* _KIMAP_AUTH_ENROLMENT_H */
